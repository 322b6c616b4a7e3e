# H-NMF as in O'Hanlon, Sandler and Plumbley's NMF-HSC paper.
# Its other transforms have bands 512, and bands 1024 with rate 44100.
method: hellinger-nmf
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
  coder: none
  rounds: 1
  iterations: 300
  labels: comb
notes:
  rule: threshold
  reference: maximum
  threshold: 26  # δ; the paper does not report its best, so this is ours
  smoothing: 0
  min_duration: 0
