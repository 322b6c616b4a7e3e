model: drum-net
stages:
  - music:
      - {kind: band, minutes: 150, seed: 11, scores: &scores [giantmidi, pop909, mutopia-piano, openscore-lieder]}
      - {kind: band, minutes: 150, seed: 12, scores: *scores}
      - {kind: drums, minutes: 12, seed: 11}
      - {kind: drums, minutes: 12, seed: 12}
    steps: 2000
  - music:
      - {kind: band, minutes: 150, seed: 11, scores: *scores}
      - {kind: band, minutes: 190, seed: 21, scores: *scores}
      - {kind: band, minutes: 190, seed: 22, scores: *scores}
      - {kind: drums, minutes: 15, seed: 21}
      - {kind: drums, minutes: 15, seed: 22}
    steps: 4500
    seed: 1
