method: amp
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
solver:
  search: lsh
  tables: 2
  bits: 6
  probes: 6
  centred: true
  sketch: 144
  power: 0.5
  sparsity: 12
  tolerance: 0.2
  seed: 0
training:
  atoms: 17000
  seconds: 2.0
  silence: 40.0
