# Each folder of the material stands with how often it is drawn from.
model: releases
stages:
  - sources:
      scores/giantmidi: 4
      scores/pop909: 1
      scores/mutopia-piano: 1
    steps: 1000
