# GS-β-NMF as in O'Hanlon and Plumbley's group sparsity paper.
method: gs-beta-nmf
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
  slope: 3  # dB an atom; ours, as the paper does not say how its atoms are weighted
  salience: coefficients
  scale: 0.001  # the paper gives none; see docs/methods.md
  penalty: 0.5  # λ
  p: 2
  q: 0.01
  floor_is_zero: true  # as in exact arithmetic; otherwise the tuning ends after about ten rounds
  plain_iterations: 200
  rounds: 200  # a bound; the tolerance ends the tuning
  round_iterations: 3
  round_tolerance: 0.01
  epsilon: 0.1
  eta: 0.4
  keep_norms: true  # ours, as the paper does not say whether its atoms are normalised
  restart: false
  learning_frames: 1300
  iterations: 200  # a bound; the tolerance ends the updates
  tolerance: 0.005
notes:
  rule: threshold
  reference: maximum
  threshold: 42  # δ; ours. The paper's best is 52; see docs/methods.md
  smoothing: 0
  min_duration: 0
