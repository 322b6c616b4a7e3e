# GS-β-NMD: GS-β-NMF with its atoms fixed. gs-beta-nmf.yaml gives the reasons for these values.
method: gs-beta-nmd
spectrogram:
  min_frequency: 40
  max_frequency: 5500
solver:
  rounds: 0  # no dictionary tuning
  atoms_per_key: 4
  stiffness: 0.7
  slope: 1.5
  penalty: 3.0
  plain_iterations: 8
  tolerance: 0
  iterations: 22
