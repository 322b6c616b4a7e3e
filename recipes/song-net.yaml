# The first stage starts from the shipped note-net.
model: song-net
stages:
  - music:
      - {kind: band, minutes: 150, seed: 11, scores: &scores [giantmidi, pop909, mutopia-piano, openscore-lieder]}
      - {kind: band, minutes: 150, seed: 12, scores: *scores}
      - {kind: drums, minutes: 12, seed: 11}
    steps: 1500
  - music:
      - {kind: band, minutes: 190, seed: 21, scores: *scores}
      - {kind: band, minutes: 190, seed: 22, scores: *scores}
      - {kind: drums, minutes: 15, seed: 21}
    steps: 2600
    seed: 1
