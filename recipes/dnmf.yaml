model: dnmf
stages:
  - music:
      - {kind: piano, minutes: 90, seed: 6, material: [pianos, soundfont]}
    settings: {training.classifiers: [mlp]}
