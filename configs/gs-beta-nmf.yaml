# GS-β-NMF, improved: paper/gs-beta-nmf.yaml has the paper's settings. `amt config gs-beta-nmf` prints every setting.
method: gs-beta-nmf
spectrogram:
  min_frequency: 40  # Hz; the bands outside these cost time and add nothing
  max_frequency: 5500
solver:
  atoms_per_key: 4  # the upper two add nothing either
  stiffness: 0.7  # between a harmonic instrument and a piano
  slope: 1.5  # a key's upper atoms cost more, which keeps low keys from explaining high notes
  penalty: 3.0  # λ, with q = 0.5 in place of the paper's 0.01
  learning_frames: 650
  plain_iterations: 6
  rounds: 8  # few rounds with full steps
  eta: 1.0
  epsilon: 1.0
  round_tolerance: 0  # fixed counts, which spare computing the cost
  tolerance: 0
  restart: true
  restart_exponent: 1  # full steps, of which fewer are needed
  iterations: 14
