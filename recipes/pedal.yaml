# Each folder of the material stands with how often it is drawn from.
model: pedal
stages:
  - sources:
      scores/giantmidi: 8
      scores/pop909: 1
      scores/mutopia-piano: 2
      scores/openscore-lieder: 1
    steps: 2500
