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
  rounds: 20
  round_iterations: 10
  iterations: 200  # a bound; the tolerance ends the updates
  tolerance: 0.005
notes:
  rule: threshold
  reference: maximum
  threshold: 29  # δ
  smoothing: 0
  min_duration: 0
