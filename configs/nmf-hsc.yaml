# NMF-HSC, improved: paper/nmf-hsc.yaml has the paper's settings. `amt config nmf-hsc` prints every setting.
method: nmf-hsc
solver:
  rounds: 6  # J and L are far below the paper's 10 and 50: as accurate, in a fifth of the time
  iterations: 15
  sparsity: 6
  labels: split  # an atom that holds two notes counts for both
