# Each folder of the material stands with how often it is drawn from.
# The material's own folder, `.`, stands for a band that plays its songs and grooves.
model: beats
stages:
  - sources:
      scores/openscore-lieder-xml: 12
      scores/mutopia-piano: 2
      scores/mutopia-guitar: 1
      scores/pop909: 1
    steps: 4500
  - sources:
      scores/openscore-lieder-xml: 12
      scores/mutopia-piano: 2
      scores/mutopia-guitar: 1
      scores/pop909: 1
    steps: 6000
    seed: 1
  - sources:
      scores/polish-keyboard: 7
      scores/openscore-quartets: 4
      scores/openscore-lieder-xml: 4
      scores/mutopia-guitar: 1
      .: 4
    steps: 5000
    seed: 2
