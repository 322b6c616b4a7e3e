# Harmonic NMF, the baseline of GS-β-NMF. `amt config harmonic-nmf` prints every setting.
method: harmonic-nmf
solver:
  rounds: 1  # further rounds fit the spectrogram better and the notes worse
