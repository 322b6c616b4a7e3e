model: beta-nmd
stages:
  - sources: [pianos]
