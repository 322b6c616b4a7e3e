# Each folder of the material stands with how often it is drawn from.
# The material's own folder, `.`, stands for a band that plays its songs and grooves.
model: beats
stages:
  - sources:
      scores/polish-keyboard: 7
      scores/chopin: 5
      scores/pdmx: 6
      scores/mutopia-studies: 1
      scores/openscore-quartets: 7
      scores/openscore-lieder-xml: 5
      performances: 1
      .: 8
    steps: 12000
  - sources:
      scores/polish-keyboard: 5
      scores/chopin: 5
      scores/pdmx: 6
      scores/mutopia-studies: 1
      scores/openscore-quartets: 9
      scores/openscore-lieder-xml: 5
      performances: 1
      .: 8
    steps: 9000
    seed: 1
