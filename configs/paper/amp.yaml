# AMP as in Tjoa and Liu. They use 44100 Hz with a window of 4096, and transcribe no recordings.
method: amp
spectrogram:
  kind: stft
  rate: 22050
  window: 2048  # 93 ms
  hop: 0.01
  min_frequency: 0
  max_frequency: 24000
  tuning: 440
  tonal_only: false
solver:
  search: lsh
  tables: 10  # L
  bits: 8  # k
  probes: 1
  centred: false
  sketch: null
  power: 1  # plain magnitudes
  tolerance: 0.25
  sparsity: 32  # a bound; the tolerance ends the pursuit
notes:
  rule: threshold
  reference: maximum
  threshold: 30  # δ; ours
  smoothing: 0
  min_duration: 0
