# note-net: the project's own network, and the default. `amt config note-net` prints every setting.
method: note-net
spectrogram:
  attack_bands: 100  # a second bank with windows 2.5 times shorter, which times low notes
notes:
  rule: network
  min_duration: 0.03  # s; the network hears even very short notes reliably
  smoothing: 0
