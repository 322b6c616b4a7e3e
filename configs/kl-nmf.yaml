# Plain NMF with the Kullback-Leibler cost, a baseline of NMF-HSC. `amt config kl-nmf` prints every setting.
method: kl-nmf
solver:
  alpha: 1.0
  coder: none
  rounds: 1
  iterations: 300  # about what it takes to converge
