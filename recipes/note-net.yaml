# The first stage has one stack, and hears only the random composer. The second adds the focus stack,
# and the fifth adds organs. The sixth hears the same music again, with more ensembles and guitars.
model: note-net
stages:
  - music:
      - {kind: mixed, minutes: 1080, seed: 1, material: &plain [pianos, soundfont]}
      - {kind: home, minutes: 480, seed: 9, material: *plain}
      - {kind: synthetic, minutes: 90, seed: 3, material: []}
      - {kind: rand, minutes: 30, seed: 4, material: *plain}
      - {kind: notes, minutes: 20, seed: 5, material: *plain}
    steps: 24000
    settings: {training.channels: 80, training.dilations: [1, 1, 2, 4, 8, 1, 2, 1], training.focus_dilations: []}
  - music:
      - kind: concert
        minutes: 400
        seed: 1
        scores: &performed [giantmidi, giantmidi, giantmidi, giantmidi, mutopia-piano, openscore-lieder]
      - kind: home
        minutes: 200
        seed: 2
        scores: &varied [giantmidi, pop909, pop909, mutopia-piano, openscore-lieder]
      - {kind: piano, minutes: 160, seed: 3, scores: *varied}
      - {kind: ensemble, minutes: 130, seed: 4, scores: &melodies [openscore-lieder, pop909, mutopia-melody]}
      - {kind: guitar, minutes: 120, seed: 5, scores: &guitar [mutopia-guitar]}
      - {kind: voice, minutes: 120, seed: 6, scores: *melodies}
      - {kind: noise, minutes: 25, seed: 7}
      - {kind: synthetic, minutes: 25, seed: 8}
      - {kind: plucked, minutes: 25, seed: 9, scores: *varied}
      - {kind: rand, minutes: 10, seed: 10}
    steps: 5500
    settings: {training.add_focus: true, training.batch: 8, training.crop: 264, training.learning_rate: 0.025}
  - music:
      - {kind: concert, minutes: 520, seed: 11, scores: *performed}
      - {kind: virtuoso, minutes: 320, seed: 10, scores: *performed}
      - {kind: home, minutes: 220, seed: 12, scores: *varied}
      - {kind: piano, minutes: 220, seed: 13, scores: *varied}
      - {kind: ensemble, minutes: 150, seed: 14, scores: *melodies}
      - {kind: guitar, minutes: 140, seed: 15, scores: *guitar}
      - {kind: voice, minutes: 100, seed: 16, scores: *melodies}
      - {kind: noise, minutes: 25, seed: 17}
      - {kind: synthetic, minutes: 25, seed: 18}
      - {kind: plucked, minutes: 25, seed: 19, scores: *varied}
      - {kind: rand, minutes: 10, seed: 20}
    steps: 6000
    seed: 1
    settings: {training.batch: 8, training.crop: 264, training.learning_rate: 0.02}
  - music:
      - {kind: concert, minutes: 520, seed: 21, scores: *performed}
      - {kind: virtuoso, minutes: 320, seed: 20, scores: *performed}
      - {kind: home, minutes: 220, seed: 22, scores: *varied}
      - {kind: piano, minutes: 220, seed: 23, scores: *varied}
      - {kind: ensemble, minutes: 150, seed: 24, scores: *melodies}
      - {kind: guitar, minutes: 140, seed: 25, scores: *guitar}
      - {kind: voice, minutes: 100, seed: 26, scores: *melodies}
      - {kind: noise, minutes: 25, seed: 27}
      - {kind: synthetic, minutes: 25, seed: 28}
      - {kind: plucked, minutes: 25, seed: 29, scores: *varied}
      - {kind: rand, minutes: 10, seed: 30}
    steps: 4500
    seed: 2
    settings: {training.batch: 8, training.crop: 264, training.learning_rate: 0.012}
  - music:
      - {kind: concert, minutes: 520, seed: 31, scores: *performed}
      - {kind: virtuoso, minutes: 320, seed: 30, scores: *performed}
      - {kind: home, minutes: 220, seed: 32, scores: *varied}
      - {kind: piano, minutes: 220, seed: 33, scores: *varied}
      - {kind: ensemble, minutes: 200, seed: 34, scores: *melodies}
      - {kind: organ, minutes: 200, seed: 41}
      - {kind: guitar, minutes: 160, seed: 35, scores: *guitar}
      - {kind: voice, minutes: 120, seed: 36, scores: *melodies}
      - {kind: noise, minutes: 25, seed: 37}
      - {kind: synthetic, minutes: 25, seed: 38}
      - {kind: plucked, minutes: 25, seed: 39, scores: *varied}
      - {kind: rand, minutes: 10, seed: 40}
    steps: 5000
    seed: 3
    settings: {training.batch: 8, training.crop: 264, training.learning_rate: 0.012, training.keep: 0.4}
  - music:
      - {kind: concert, minutes: 520, seed: 31, scores: *performed}
      - {kind: virtuoso, minutes: 320, seed: 30, scores: *performed}
      - {kind: home, minutes: 220, seed: 32, scores: *varied}
      - {kind: piano, minutes: 220, seed: 33, scores: *varied}
      - {kind: ensemble, minutes: 200, seed: 34, scores: *melodies}
      - {kind: organ, minutes: 200, seed: 41}
      - {kind: guitar, minutes: 160, seed: 35, scores: *guitar}
      - {kind: voice, minutes: 120, seed: 36, scores: *melodies}
      - {kind: noise, minutes: 25, seed: 37}
      - {kind: synthetic, minutes: 25, seed: 38}
      - {kind: plucked, minutes: 25, seed: 39, scores: *varied}
      - {kind: rand, minutes: 10, seed: 40}
      - {kind: ensemble, minutes: 120, seed: 44, scores: *melodies}
      - {kind: guitar, minutes: 100, seed: 45, scores: *guitar}
    steps: 5000
    seed: 4
    settings: {training.batch: 8, training.crop: 264, training.learning_rate: 0.012, training.keep: 0.4}
