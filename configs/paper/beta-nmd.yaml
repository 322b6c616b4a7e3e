# β-NMD as in O'Hanlon and Plumbley's group sparsity paper.
# The paper learns the atoms from the piano that it transcribes: give --model.
method: beta-nmd
spectrogram:
  rate: 22050
  bands: 250  # M
  min_frequency: 0
  max_frequency: 24000
  tuning: 440
  tonal_only: false
solver:
  beta: 0.5
  iterations: 200  # a bound; the tolerance ends the updates
  tolerance: 0.005
notes:
  rule: threshold
  reference: maximum
  threshold: 33  # δ
  smoothing: 0
  min_duration: 0
