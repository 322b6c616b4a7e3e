model: amp
stages:
  - music:
      - {kind: notes, minutes: 35.2, seed: 0, material: [soundfont]}
