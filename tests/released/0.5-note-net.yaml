method: note-net
model: null
instrument: null
parts: false
only: null
factors: false
encoding: null
audio:
  start: 0.0
  duration: null
  track: null
  max_hours: 12.0
spectrogram:
  kind: erb
  rate: 22050
  hop: 0.02322
  bands: 800
  attack_bands: 250
  window: 2048
  bins_per_octave: 36
  gamma: 0.0
  min_frequency: 20.0
  max_frequency: 7400.0
  tonal_only: true
  tuning: null
notes:
  rule: network
  smoothing: 0.0
  sensitivity: 0.5
  min_duration: 0.03
  range: A0:C8
  max_polyphony: null
  sung: false
  bends: false
  pedal: false
  doubts: false
  reference: robust
  threshold: 19.0
  release: 38.0
  ghost: 16.0
  attack: 0.14
  onset: 0.4
  sounding: 0.4
words:
  hear: false
  lyrics: null
  language: null
  model: openai/whisper-small
notation:
  tempo: null
  quantise: false
  time: null
  key: null
  near_bpm: null
  downbeat: null
  swing: null
  grid: auto
  chords: false
  tab: false
  guitar_tuning: E2 A2 D3 G3 B3 E4
  bass_tuning: E1 A1 D2 G2
  capo: 0
  string_channels: false
  sections: false
  transpose: null
  repeats: false
  easy: false
  shortest: null
  clef: null
  paper: a4
  split: false
  lead_in: true
  title: null
  composer: null
solver:
  mezzo_level: -12.0
  level_influence: 30.0
training:
  channels: 80
  dilations:
  - 1
  - 1
  focus_channels: 128
  focus_dilations:
  - 2
  - 4
  - 8
  - 1
  - 2
  - 1
  - 4
  - 1
  - 2
  - 1
  add_focus: false
  keep: 0.0
  steps: null
  batch: 6
  crop: 192
  learning_rate: 0.004
  checkpoint_every: 500
  compile: false
  seed: 0
