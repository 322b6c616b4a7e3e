# A folder that is named several times is drawn from that much more often.
model: releases
stages:
  - sources:
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/vienna4x22
      - scores/pop909
      - scores/mutopia-piano
    steps: 1000
