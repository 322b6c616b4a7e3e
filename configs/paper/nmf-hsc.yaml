# NMF-HSC as in O'Hanlon, Sandler and Plumbley's NMF-HSC paper.
# Its other transforms have bands 512, and bands 1024 with rate 44100.
method: nmf-hsc
spectrogram:
  rate: 22050
  bands: 250  # M
  min_frequency: 0
  max_frequency: 24000
  tuning: 440
  tonal_only: false
solver:
  alpha: 0.5
  atoms: 88  # K
  rounds: 10  # J
  iterations: 50  # L
  coder: hsc
  selection: 10
  sparsity: 11
  labels: comb
notes:
  rule: threshold
  reference: maximum
  threshold: 31  # δ; the paper does not report its best, so this is ours
  smoothing: 0
  min_duration: 0
