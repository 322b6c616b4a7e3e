# Each folder of the material stands with how often it is drawn from.
model: writing
stages:
  - sources:
      scores/polish-keyboard: 9
      scores/chopin: 6
      scores/pdmx: 7
      scores/openscore-lieder-xml: 7
      scores/openscore-quartets: 2
      performances: 1
    steps: 12000
  - sources:
      scores/polish-keyboard: 9
      scores/chopin: 7
      scores/pdmx: 8
      scores/openscore-lieder-xml: 7
      scores/openscore-quartets: 2
      performances: 1
    steps: 8000
    seed: 1
