# Discriminative NMF. A model brings its own spectrogram and solver settings; the shipped one has all three
# read-outs (solver.readout). `amt config dnmf` prints every setting.
method: dnmf
spectrogram:
  kind: stft  # a 93 ms Blackman window as in the paper, but every 23 ms
  max_frequency: 5000  # Hz
notes:
  rule: learned  # the keys below are for the tracker
  threshold: 22  # dB; its salience spans a wider range than the other methods'
  release: 50
  ghost: 12
