# DNMF as in Boulanger-Lewandowski, Bengio and Vincent. The paper searches grids for its weights and does not
# report the winners, so those here lie within its intervals.
method: dnmf
spectrogram:
  kind: stft
  rate: 22050
  window: 2048  # 93 ms
  hop: 0.01
  min_frequency: 0
  max_frequency: 24000
  tuning: 440
  tonal_only: false
solver:
  sparsity: 0.01  # λ
  readout: svm
training:
  model: ae
  atoms_per_key: 2  # q
  unpitched_atoms: 8
  present: 0.05  # β⁺
  absent: 0.05  # β⁻
  alpha: 0.3
  optimiser: sgd
  learning_rate: 0.001  # μ
  steps: 5000
notes:
  rule: threshold
  reference: maximum
  threshold: 12  # δ, on the SVMs' squashed margins
  smoothing: 0
  min_duration: 0
