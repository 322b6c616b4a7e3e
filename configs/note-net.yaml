# note-net: the project's own network, and the default. `amt config note-net` prints every setting.
method: note-net
spectrogram:
  bands: 800  # fine enough to part the partials of a chord
  attack_bands: 250  # a second bank with windows a third as long, which times the notes
notes:
  rule: network
  onset: 0.4
  sounding: 0.4
  min_duration: 0.03  # s; the network hears even very short notes reliably
  smoothing: 0
