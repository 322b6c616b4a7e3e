# Harmonic NMF (H-NMF) as in O'Hanlon and Plumbley's group sparsity paper.
method: harmonic-nmf
spectrogram:
  rate: 22050
  bands: 250  # M
  min_frequency: 0
  max_frequency: 24000
  tuning: 440
  tonal_only: false
solver:
  beta: 0.5
  atoms_per_key: 6
  stiffness: 0
  atom_norm: sloped
  rounds: 50
  round_iterations: 200  # bounds; the tolerances end the updates
  iterations: 200
  run_tolerance: 0.00115  # 0.005 dB
  tolerance: 0.0023  # 0.01 dB
  restart: false
notes:
  rule: threshold
  reference: maximum
  threshold: 29  # δ
  smoothing: 0
  min_duration: 0
