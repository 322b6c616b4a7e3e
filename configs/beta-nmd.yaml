# β-NMD: a fixed atom for each key, from `amt train beta-nmd` or the shipped dictionary.
# `amt config beta-nmd` prints every setting.
method: beta-nmd
