# What `-i` sets. `program` is General MIDI's, from 0. `clef` is treble, treble-8, alto, bass, bass-8, or grand for two
# staves; voice takes the one that suits its notes. A part is written `transposition` semitones above its sound.
# `notes` holds settings, which flags and files override.

piano:
  track: Piano
  program: 0
  family: keyboard
  clef: grand
organ:
  track: Organ
  program: 19
  family: keyboard
  clef: grand

guitar:
  track: Guitar
  program: 25
  family: guitar
  clef: treble-8
  notes: {range: "B1:E6", max_polyphony: 6}  # B1 allows for dropped tunings and a seventh string
ukulele:
  track: Ukulele
  program: 24
  family: other
  clef: treble
  notes: {range: "G3:A5", max_polyphony: 4}
bass:
  track: Bass
  program: 33
  family: bass
  clef: bass-8
  notes: {range: "B0:G4", max_polyphony: 1}

voice:
  track: Voice
  program: 53
  family: voice
  clef: any
  notes: {range: "C2:F6", max_polyphony: 1, sung: true}
soprano:
  track: Soprano
  program: 53
  family: voice
  clef: treble
  notes: {range: "A#3:C6", max_polyphony: 1, sung: true}
alto:
  track: Alto
  program: 53
  family: voice
  clef: treble
  notes: {range: "F3:F5", max_polyphony: 1, sung: true}
tenor:
  track: Tenor
  program: 53
  family: voice
  clef: treble-8
  notes: {range: "A#2:C5", max_polyphony: 1, sung: true}

bass-voice:
  track: Bass
  program: 53
  family: voice
  clef: bass
  notes: {range: "C2:F4", max_polyphony: 1, sung: true}
whistle:
  track: Whistle
  program: 78
  family: other
  clef: treble
  notes: {range: "C5:C8", max_polyphony: 1}

drums:
  track: Drums
  program: 0
  family: drums
  clef: percussion

# Bowed strings can play double stops.
violin:
  track: Violin
  program: 40
  family: strings
  clef: treble
  notes: {range: "G3:A7", max_polyphony: 2}
viola:
  track: Viola
  program: 41
  family: strings
  clef: alto
  notes: {range: "C3:A6", max_polyphony: 2}
cello:
  track: Cello
  program: 42
  family: strings
  clef: bass
  notes: {range: "C2:C6", max_polyphony: 2}
double-bass:
  track: Double Bass
  program: 43
  family: strings
  clef: bass-8
  notes: {range: "B0:G4", max_polyphony: 2}

flute:
  track: Flute
  program: 73
  family: woodwind
  clef: treble
  notes: {range: "B3:D7", max_polyphony: 1}
oboe:
  track: Oboe
  program: 68
  family: woodwind
  clef: treble
  notes: {range: "A#3:A6", max_polyphony: 1}
clarinet:
  track: Clarinet in Bb
  program: 71
  family: woodwind
  clef: treble
  transposition: 2
  notes: {range: "C#3:A#6", max_polyphony: 1}
bassoon:
  track: Bassoon
  program: 70
  family: woodwind
  clef: bass
  notes: {range: "A#1:E5", max_polyphony: 1}
saxophone:
  track: Saxophone in Eb
  program: 65
  family: woodwind
  clef: treble
  transposition: 9
  notes: {range: "C2:F6", max_polyphony: 1}  # from the baritone to the soprano
soprano-saxophone:
  track: Soprano Saxophone
  program: 64
  family: woodwind
  clef: treble
  transposition: 2
  notes: {range: "G#3:F6", max_polyphony: 1}
alto-saxophone:
  track: Alto Saxophone
  program: 65
  family: woodwind
  clef: treble
  transposition: 9
  notes: {range: "C#3:C6", max_polyphony: 1}
tenor-saxophone:
  track: Tenor Saxophone
  program: 66
  family: woodwind
  clef: treble
  transposition: 14
  notes: {range: "G#2:C6", max_polyphony: 1}
baritone-saxophone:
  track: Baritone Saxophone
  program: 67
  family: woodwind
  clef: treble
  transposition: 21
  notes: {range: "C2:C5", max_polyphony: 1}

trumpet:
  track: Trumpet in Bb
  program: 56
  family: brass
  clef: treble
  transposition: 2
  notes: {range: "E3:G6", max_polyphony: 1}
horn:
  track: Horn in F
  program: 60
  family: brass
  clef: treble
  transposition: 7
  notes: {range: "B1:F5", max_polyphony: 1}
trombone:
  track: Trombone
  program: 57
  family: brass
  clef: bass
  notes: {range: "E1:F5", max_polyphony: 1}
euphonium:
  track: Euphonium
  program: 58
  family: brass
  clef: bass
  notes: {range: "A#1:C5", max_polyphony: 1}
tuba:
  track: Tuba
  program: 58
  family: brass
  clef: bass
  notes: {range: "D1:G4", max_polyphony: 1}
