# A folder that is named several times is drawn from that much more often.
model: pedal
stages:
  - sources:
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/giantmidi
      - scores/vienna4x22
      - scores/pop909
      - scores/mutopia-piano
      - scores/mutopia-piano
      - scores/openscore-lieder
    steps: 2500
