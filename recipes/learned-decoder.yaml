# It learns from the factorisations' saliences, so it needs their shipped dictionaries.
model: learned-decoder
stages:
  - music:
      - kind: concert
        minutes: 200
        seed: 21
        scores: &performed [giantmidi, giantmidi, giantmidi, giantmidi, mutopia-piano, openscore-lieder]
      - kind: home
        minutes: 100
        seed: 22
        scores: &varied [giantmidi, pop909, pop909, mutopia-piano, openscore-lieder]
      - {kind: piano, minutes: 160, seed: 23, scores: *varied}
      - {kind: ensemble, minutes: 90, seed: 24, scores: &melodies [openscore-lieder, pop909, mutopia-melody]}
      - {kind: guitar, minutes: 40, seed: 25, scores: &guitar [mutopia-guitar]}
      - {kind: voice, minutes: 30, seed: 26, scores: *melodies}
      - {kind: synthetic, minutes: 15, seed: 28}
      - {kind: plucked, minutes: 10, seed: 29, scores: *varied}
      - {kind: noise, minutes: 8, seed: 27}
    steps: 5000
