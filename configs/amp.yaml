# Approximate matching pursuit over labelled spectra. `amt config amp` prints every setting.
method: amp
spectrogram:
  kind: stft  # 93 ms frames as in the paper, but every 23 ms
  max_frequency: 5000  # Hz
solver:
  tables: 2  # few tables with large buckets make larger matrix products than the paper's
  bits: 6
  probes: 6
  sketch: 96  # of 463 bins
  tolerance: 0.2  # later atoms cost time, and find no more notes
notes:
  rule: learned  # the keys below are for the tracker
  threshold: 22  # dB; its salience spans a wider range than a factorisation's
  release: 50
