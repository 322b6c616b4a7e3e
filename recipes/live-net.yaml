# It starts from the shipped note-net, and learns to hear with 0.13 s of the future in place of 2 s.
model: live-net
stages:
  - music:
      - kind: concert
        minutes: 130
        seed: 51
        scores: &performed [giantmidi, giantmidi, giantmidi, giantmidi, mutopia-piano, openscore-lieder]
      - {kind: virtuoso, minutes: 70, seed: 52, scores: *performed}
      - kind: home
        minutes: 50
        seed: 53
        scores: &varied [giantmidi, pop909, pop909, mutopia-piano, openscore-lieder]
      - {kind: piano, minutes: 50, seed: 54, scores: *varied}
      - {kind: guitar, minutes: 70, seed: 55, scores: [mutopia-guitar]}
      - {kind: ensemble, minutes: 30, seed: 56, scores: &melodies [openscore-lieder, pop909, mutopia-melody]}
      - {kind: voice, minutes: 15, seed: 57, scores: *melodies}
      - {kind: noise, minutes: 12, seed: 58}
      - {kind: synthetic, minutes: 8, seed: 59}
    steps: 6000
