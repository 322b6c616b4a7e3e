model: beta-nmd
stages:
  - sources: {pianos: 1}
