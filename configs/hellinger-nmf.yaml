# Plain NMF with the Hellinger cost, a baseline of NMF-HSC. `amt config hellinger-nmf` prints every setting.
method: hellinger-nmf
solver:
  alpha: 0.5
  coder: none
  rounds: 1
  iterations: 300  # about what it takes to converge
