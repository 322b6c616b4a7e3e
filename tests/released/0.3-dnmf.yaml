method: dnmf
model: null
instrument: null
audio:
  start: 0.0
  duration: null
  track: null
  max_hours: 12.0
spectrogram:
  kind: stft
  rate: 22050
  hop: 0.02322
  bands: 250
  attack_bands: 0
  window: 2048
  min_frequency: 20.0
  max_frequency: 5000.0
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
  threshold: 22.0
  release: 50.0
  ghost: 12.0
  attack: 0.14
  onset: 0.3
  sounding: 0.5
notation:
  tempo: null
  quantise: false
  time: null
  key: null
  near_bpm: null
solver:
  sparsity: 0.01
  iterations: 30
  features: activations
  readout: svm
training:
  model: lv
  atoms_per_key: 2
  unpitched_atoms: 8
  present: null
  absent: null
  alpha: null
  unrolled: 8
  optimiser: adam
  learning_rate: 0.01
  steps: 500
  batch: 256
  frames: 120000
  validation: 0.1
  search: 0
  classifiers: []
  svm_c: 1.0
  hidden_units: 256
  mlp_epochs: 15
  seed: 0
