# A folder that is named several times is drawn from that much more often.
model: hands
stages:
  - sources:
      - scores/openscore-lieder-xml
      - scores/openscore-lieder-xml
      - scores/openscore-lieder-xml
      - scores/mutopia-piano
    steps: 1000
