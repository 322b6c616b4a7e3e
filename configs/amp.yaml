# Approximate matching pursuit over labelled spectra. `amt config amp` prints every setting.
method: amp
spectrogram:
  kind: stft  # 93 ms frames as in the paper, but every 23 ms
  max_frequency: 5000  # Hz
solver:
  tables: 3  # few tables with large buckets make larger matrix products than the paper's
  bits: 6
  probes: 3
notes:
  threshold: 22  # dB; its salience spans a wider range than a factorisation's
  release: 50
