# Each folder of the material stands with how often it is drawn from.
# The material's own folder, `.`, stands for a band that plays its songs and grooves.
model: beats
stages:
  - sources:
      scores/polish-keyboard: 7
      scores/openscore-quartets: 6
      scores/openscore-lieder-xml: 5
      scores/mutopia-piano: 1
      scores/mutopia-guitar: 1
      .: 4
    steps: 6500
