# Each folder of the material stands with how often it is drawn from.
model: hands
stages:
  - sources:
      scores/openscore-lieder-xml: 3
      scores/mutopia-piano: 1
    steps: 1000
