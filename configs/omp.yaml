# Orthogonal matching pursuit: amp.yaml with an exhaustive search. `amt config omp` prints every setting.
method: omp
spectrogram:
  kind: stft
  max_frequency: 5000  # Hz
solver:
  search: exhaustive
notes:
  rule: learned  # the keys below are for the tracker
  threshold: 22  # dB; its salience spans a wider range than a factorisation's
  release: 50
