# Each folder of the material stands with how often it is drawn from.
model: hands
stages:
  - sources:
      scores/polish-keyboard: 6
      scores/openscore-lieder-xml: 3
      scores/mutopia-piano: 1
    steps: 3000
  - sources:
      scores/polish-keyboard: 4
      scores/openscore-lieder-xml: 5
      scores/mutopia-piano: 1
    steps: 2000
    seed: 1
