method: nmf-hsc
model: null
instrument: null
parts: false
only: null
audio:
  start: 0.0
  duration: null
  track: null
  max_hours: 12.0
spectrogram:
  kind: cqt
  rate: 22050
  hop: 0.02322
  bands: 250
  attack_bands: 0
  window: 2048
  bins_per_octave: 36
  gamma: 5.0
  min_frequency: 20.0
  max_frequency: 7400.0
  tonal_only: true
  tuning: null
notes:
  rule: learned
  smoothing: 0.11
  sensitivity: 0.5
  min_duration: 0.05
  range: A0:C8
  max_polyphony: null
  sung: false
  bends: false
  pedal: false
  reference: robust
  threshold: 19.0
  release: 38.0
  ghost: 16.0
  attack: 0.14
  onset: 0.3
  sounding: 0.5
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
  title: null
  composer: null
solver:
  alpha: 0.5
  atoms: 88
  rounds: 6
  iterations: 15
  coder: hsc
  selection: 10
  sparsity: 6
  min_share: 0.0
  final_iterations: 15
  labels: split
  learning_frames: 1300
  seed: 0
