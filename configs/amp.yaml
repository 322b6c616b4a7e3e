# Approximate matching pursuit over labelled spectra. `amt config amp` prints every setting.
method: amp
spectrogram:
  kind: stft  # 93 ms frames as in the paper, but every 23 ms
  max_frequency: 5000  # Hz
solver:
  tables: 6  # few, large buckets make larger matrix products than the paper's
  bits: 6
