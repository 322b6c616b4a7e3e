# The public material that the shipped models learn from. `make material` fetches it.
#
# Each source is a GitHub repository at one commit, with its licence, its credit and the files to take:
#   match      a regular expression for a file's whole path
#   to         where the file goes; \1 is the expression's first group. A sound that goes to a .flac becomes mono
#   having     a regular expression that some line of the file must match
#   listed_in  a JSON catalogue in the repository, and
#   listed_as  a regular expression that the file's record there must match
#   seconds    the most of a sound that is kept, from its attack
# An expression with NOTE in it, where a note's name or number stands, takes isolated notes. Then
# `to` is the instrument's folder, and:
#   transpose  semitones from a note's name, in which C4 is middle C, to the pitch that sounds
#   layers     the velocity for each value of the group `layer`

# Pianos and other instruments, as isolated notes; rooms, noises and performances

- repository: tambien/Piano
  commit: 0cd2c034f820
  licence: CC BY 3.0
  credit: Salamander Grand Piano V3, by Alexander Holm
  files:
    - match: 'audio/NOTEv(?P<layer>2|5|8|12|16)\.ogg'
      to: pianos/salamander
      seconds: 8
      layers: {'2': 30, '5': 45, '8': 60, '12': 92, '16': 124}
    - {match: 'audio/rel(\d+)\.ogg', to: 'piano-noises/key-release/\1.flac'}
    - {match: 'audio/pedalD(\d)\.ogg', to: 'piano-noises/pedal/down_\1.flac'}
    - {match: 'audio/pedalU(\d)\.ogg', to: 'piano-noises/pedal/up_\1.flac'}

- repository: sfzinstruments/SplendidGrandPiano
  commit: 1c595d827b7f
  licence: public domain
  credit: Splendid Grand Piano, by Akai; prepared by kinwie
  files:
    - match: 'Samples/(?P<layer>PP|Mp|MF|Mf|FF) NOTE\.flac'
      to: pianos/splendid
      seconds: 8
      transpose: 12
      layers: {PP: 54, Mp: 76, MF: 92, Mf: 92, FF: 114}

- repository: sfzinstruments/BengtNilsson.HeadroomPiano
  commit: 2a7df3f72522
  licence: CC BY 4.0
  credit: Headroom Piano, by Bengt Nilsson; mapped by kinwie
  files:
    - match: 'Samples/HEADROOM PIANO LEVEL(?P<layer>1|2|3|4|5) CLOSE NOTE\.flac'
      to: pianos/headroom-close
      seconds: 8
      layers: {'1': 30, '2': 74, '3': 97, '4': 112, '5': 123}
    - match: 'Samples/HEADROOM PIANO LEVEL(?P<layer>1|2|3|4|5) DECCA NOTE\.flac'
      to: pianos/headroom-room
      seconds: 8
      layers: {'1': 30, '2': 74, '3': 97, '4': 112, '5': 123}

- repository: freepats/upright-piano-KW
  commit: 570f6c60ed2e
  licence: CC0 1.0
  credit: Upright Piano KW, by Gonzalo and Roberto of FreePats
  files:
    - {match: 'samples/NOTEv(?P<layer>L|H)\.flac', to: pianos/upright-kw, seconds: 8, layers: {L: 40, H: 104}}

- repository: freepats/old-piano-FB
  commit: 9707673c65d8
  licence: CC0 1.0
  credit: Piano FB, by Piotr Barcz; assembled by Roberto of FreePats
  files:
    - {match: 'samples/NOTE\.flac', to: pianos/old-piano-fb, seconds: 8}

- repository: sfzinstruments/Discord-SFZ-GM-Bank
  commit: 7a9c478fe331
  licence: CC0 1.0
  credit: A bass, by Karoryfer Samples; a Yamaha upright, by Versilian Studios; a Martin guitar, by Jeff Learman
  files:
    - match: '.*/034-[^/]*/killer_bass_NOTE_(?P<layer>vl1|vl3|vl5)\.wav'
      to: instruments/bass-electric-killer
      seconds: 4
      transpose: -12
      layers: {vl1: 25, vl3: 70, vl5: 115}
    - {match: '.*/026-[^/]*/MartinGM2_NOTE_.*\.wav', to: instruments/guitar-steel-martin, seconds: 4}
    - {match: '.*/002-[^/]*/Upright1_Sus_NOTE_vl3_rr1\.wav', to: pianos/upright-yamaha-vcsl, seconds: 5, transpose: 12}

- repository: magenta/lofi-player
  commit: e8e49d2c4016
  licence: CC BY 3.0
  credit: A piano, by Versilian Studios; a guitar, by the University of Iowa; edited by N. P. Brosowsky
  files:
    - {match: 'samples/piano/NOTE\.wav', to: pianos/piano-vsco-tonejs, seconds: 5, transpose: 12}
    - {match: 'samples/guitar-acoustic/NOTE\.wav', to: instruments/guitar-acoustic-iowa, seconds: 4, transpose: 12}

- repository: MCozhusheck/MCozhusheck.github.io
  commit: 415e259ae3ac
  licence: CC BY 3.0
  credit: tonejs-instruments, edited by N. P. Brosowsky, from Versilian Studios, Karoryfer Samples, flcellogrl, quartertone and donyaquick
  files:
    - match: 'public/samples/bass-electric/NOTE\.ogg'
      to: instruments/bass-electric-tonejs
      seconds: 4
      transpose: -12
    - {match: 'public/samples/cello/NOTE\.ogg', to: instruments/cello-flcellogrl, seconds: 4}
    - {match: 'public/samples/clarinet/NOTE\.ogg', to: instruments/clarinet-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/contrabass/NOTE\.ogg', to: instruments/double-bass-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/flute/NOTE\.ogg', to: instruments/flute-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/guitar-electric/NOTE\.ogg', to: instruments/guitar-electric-tonejs, seconds: 4}
    - {match: 'public/samples/guitar-nylon/NOTE\.ogg', to: instruments/guitar-nylon-quartertone, seconds: 4}
    - {match: 'public/samples/harmonium/NOTE\.ogg', to: instruments/harmonium, seconds: 4}
    - {match: 'public/samples/harp/NOTE\.ogg', to: instruments/harp-vsco, seconds: 4}
    - {match: 'public/samples/organ/NOTE\.ogg', to: instruments/organ-vsco, seconds: 4}
    - {match: 'public/samples/trombone/NOTE\.ogg', to: instruments/trombone-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/trumpet/NOTE\.ogg', to: instruments/trumpet-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/tuba/NOTE\.ogg', to: instruments/tuba-vsco, seconds: 4, transpose: 12}
    - {match: 'public/samples/violin/NOTE\.ogg', to: instruments/violin-vsco, seconds: 4}

- repository: sfzinstruments/karoryfer-bigcat.cello
  commit: 6fd75fbfc1db
  licence: CC0 1.0
  credit: A cello, by Kamila Borowiak, Karoryfer Samples and bigcat
  files:
    - match: 'Samples/sus/NOTE_(?P<layer>p|mf|f)_d\.wav'
      to: instruments/cello-karoryfer
      seconds: 4
      transpose: 12
      layers: {p: 40, mf: 85, f: 115}
    - {match: 'Samples/pizzcato/NOTE_1\.wav', to: instruments/cello-pizzicato-karoryfer, seconds: 4, transpose: 12}

- repository: sfzinstruments/dsmolken.double-bass
  commit: c2985eb64710
  licence: CC0 1.0
  credit: A double bass, by D. Smolken
  files:
    - match: 'pizz/pizz_NOTE_(?P<layer>p|m|f)a\.wav'
      to: instruments/double-bass-pizzicato-smolken
      seconds: 4
      layers: {p: 40, m: 80, f: 115}
    - match: 'arco/arco_NOTE_(?P<layer>p|f)_down\.wav'
      to: instruments/double-bass-smolken
      seconds: 4
      layers: {p: 45, f: 105}

- repository: sfzinstruments/GregSullivan.E-Pianos
  commit: 8c3e581acda3
  licence: CC BY 3.0
  credit: Electric pianos, by Greg Sullivan; prepared by kinwie
  files:
    - match: 'CP80/Samples/NOTE-[^-]*-(?P<layer>MP|FF)\.flac'
      to: instruments/epiano-cp80
      seconds: 4
      layers: {MP: 60, FF: 118}
    - match: 'Pianet T/Samples/NOTE_[^_]*_(?P<layer>P|FF)\.flac'
      to: instruments/epiano-pianet
      seconds: 4
      layers: {P: 50, FF: 112}
    - match: 'Wurlitzer EP200/Samples/NOTE(?P<layer>pp|mp|f|ff)\.flac'
      to: instruments/epiano-wurlitzer
      seconds: 4
      layers: {pp: 30, mp: 60, f: 90, ff: 118}

- repository: sfzinstruments/karoryfer.shinyguitar
  commit: 57243cca8527
  licence: CC0 1.0
  credit: Shinyguitar, by D. Smolken and Karoryfer Samples
  files:
    - match: 'Samples/acoustic/NOTE_(?P<layer>vl1|vl2|vl3|vl4)_rr1_1\.wav'
      to: instruments/guitar-archtop-mic
      seconds: 4
      layers: {vl1: 35, vl2: 65, vl3: 90, vl4: 118}
    - match: 'Samples/electric/NOTE_(?P<layer>vl1|vl2|vl4)_rr2_2\.wav'
      to: instruments/guitar-electric-archtop
      seconds: 4
      layers: {vl1: 35, vl2: 65, vl4: 118}

- repository: sfzinstruments/karoryfer.emilyguitar
  commit: b4920dc662fd
  licence: CC0 1.0
  credit: Emilyguitar, by D. Smolken and Karoryfer Samples
  files:
    - match: 'notes/NOTE_(?P<layer>p|mp|mf|f)_rr1\.wav'
      to: instruments/guitar-electric-emily
      seconds: 4
      layers: {p: 35, mp: 65, mf: 90, f: 118}
    - {match: 'noises/(\w+_rr[12])\.wav', to: 'noises/guitar-handling/\1.flac', seconds: 2}

- repository: kmturley/karoryfer.black-and-green-guitars
  commit: f370da48d378
  licence: CC0 1.0
  credit: Black And Green Guitars, by Brian Wood and Karoryfer Samples
  files:
    - match: 'Samples/green/ord/twang_NOTE_(?P<layer>p|mf|f)_rr1\.wav'
      to: instruments/guitar-electric-gretsch
      seconds: 4
      transpose: -12
      layers: {p: 40, mf: 80, f: 115}
    - match: 'Samples/black/ord/twang_NOTE_(?P<layer>p|mf|f)_rr1\.wav'
      to: instruments/guitar-electric-hofner
      seconds: 4
      transpose: -12
      layers: {p: 40, mf: 80, f: 115}

- repository: freepats/spanish-classical-guitar
  commit: 6f4eb1b092ac
  licence: CC0 1.0
  credit: A classical guitar, by Roberto of FreePats
  files:
    - {match: 'samples/NOTE\.flac', to: instruments/guitar-nylon-freepats, seconds: 4}

- repository: sfzinstruments/karoryfer.weresax
  commit: 595d1fc1044e
  licence: CC0 1.0
  credit: Weresax, by Karoryfer Samples
  files:
    - match: 'Samples/alto/NOTE_(?P<layer>p|f)_rr1_cnd\.wav'
      to: instruments/sax-alto-weresax
      seconds: 4
      transpose: 12
      layers: {p: 50, f: 105}

- repository: sfzinstruments/MTG.SoloSax
  commit: b494d256549b
  licence: CC BY 4.0
  credit: Saxophones, by the Music Technology Group, Universitat Pompeu Fabra; prepared by kinwie
  files:
    - match: '.*/bar_(?P<layer>p|f)_NOTE\.flac'
      to: instruments/sax-baritone-mtg
      seconds: 4
      transpose: 35
      layers: {p: 50, f: 105}
    - match: '.*/sop_(?P<layer>p|f)_NOTE\.flac'
      to: instruments/sax-soprano-mtg
      seconds: 4
      transpose: 55
      layers: {p: 50, f: 105}
    - match: '.*/ten_(?P<layer>p|f)_NOTE\.flac'
      to: instruments/sax-tenor-mtg
      seconds: 4
      transpose: 43
      layers: {p: 50, f: 105}

- repository: sfzinstruments/legato_vocal_tutorial
  commit: fac6461ee4c7
  licence: CC0 1.0
  credit: A male singer, by Karoryfer Samples
  files:
    - match: 'Samples/vowel_sustain/a/vowel_a_NOTE\.wav'
      to: instruments/voice-male-a-karoryfer
      seconds: 4
      transpose: -12

- repository: Tonejs/audio
  commit: efd8296360f9
  licence: CC BY 3.0
  credit: Voices and noises, from the OLPC Sound Library of Berklee College of Music
  files:
    - {match: 'berklee/femalevoice_aa_NOTE\.mp3', to: instruments/voice-female-a-berklee, seconds: 4}
    - {match: 'berklee/malevoice_aa_NOTE\.mp3', to: instruments/voice-male-a-berklee, seconds: 4}
    - {match: 'berklee/femalevoices_aa2_NOTE\.mp3', to: instruments/voices-female-a-berklee, seconds: 4}
    - {match: 'berklee/malevoices_oo2_NOTE\.mp3', to: instruments/voices-male-u-berklee, seconds: 4}
    - match: 'berklee/((?:ambi|background_noise|fan_|hallwaynoises|radiator_long).*)\.mp3'
      to: 'noises/room-tone/\1.flac'
      seconds: 20
    - {match: 'berklee/(crowd\d|laugh.*)\.mp3', to: 'noises/crowd/\1.flac', seconds: 20}
    - match: 'berklee/((?:Clap|chair_squeak|crinkle|dog_bark|door_|footsteps).*)\.mp3'
      to: 'noises/household/\1.flac'
      seconds: 10

- repository: sebastian-software/cuttledoc
  commit: e0c587883f1f
  licence: CC BY 4.0
  credit: Speech from FLEURS, by Google
  files:
    - {match: 'packages/cuttledoc/fixtures/(fleurs-.*)\.ogg', to: 'speech/\1.flac'}
    - {match: 'packages/cuttledoc/fixtures/(fleurs-.*-00[05])\.ogg', to: 'noises/speech/\1.flac'}

- repository: librosa/data
  commit: 450cdd8a002c
  licence: CC BY 4.0
  credit: Speech from LibriSpeech, by Vassil Panayotov; read by Heather Barnett, Anders Lankford and Garth Comira
  files:
    - {match: 'audio/(\d+)-\d+-0000\.hq\.ogg', to: 'speech/librispeech-\1.flac'}

- repository: itsmusician/IR-Library
  commit: 07cbb6f8779a
  licence: MIT
  credit: Rooms, and an upright piano's body, by Conner
  files:
    - {match: 'Rooms/.*/([^/]*)\.wav', to: 'rooms/\1.flac', seconds: 3}
    - match: 'Instruments/Winter Upright Piano/.*/([^/]*)\.wav'
      to: 'piano-noises/impulse-responses/\1.flac'
      seconds: 3

- repository: bytedance/GiantMIDI-Piano
  commit: 930d535a3882
  licence: CC BY 4.0
  credit: GiantMIDI-Piano, by Q. Kong, B. Li, J. Chen and Y. Wang of ByteDance; model-labelled
  files:
    - match: 'midis_for_evaluation/giantmidi-piano/(?!Chopin|Debussy|Haydn|Schubert|Schumann)(.*\.mid)'
      to: 'scores/giantmidi/\1'
    - {match: 'midis_for_evaluation/giantmidi-piano/Chopin_Polonaise_.*Op44.*\.mid', to: performances/chopin-44.take.mid}
    - {match: 'midis_for_evaluation/giantmidi-piano/Chopin_Polonaise-.*Op61.*\.mid', to: performances/chopin-61.take.mid}
    - {match: 'midis_for_evaluation/giantmidi-piano/Debussy_Suite_berg.*_no_4\.mid', to: performances/debussy-passepied.take.mid}

- repository: OpenScore/Lieder
  commit: bca122458de6
  licence: CC0 1.0
  credit: Songs, by OpenScore's volunteers, M. Gotham and P. Jonas
  files:
    - {match: 'scores/.*/(lc\d+\.mxl)', to: 'scores/openscore-lieder-xml/\1'}

# Drums, as drums/KIT/DRUM/VARIANT/STROKE

- repository: freepats/muldjordkit
  commit: 719fe72bc669
  licence: CC BY 4.0
  credit: MuldjordKit, by Lars Muldjord and DrumGizmo.org; prepared by FreePats
  files:
    - {match: 'samples/(Kdrum.)/(.*)\.flac', to: 'drums/muldjord/kick/\1/\2.flac', seconds: 1.5}
    - {match: 'samples/(Snare\d)/(.*)\.flac', to: 'drums/muldjord/snare/\1/\2.flac', seconds: 1.5}
    - {match: 'samples/HihatClosed/(.*)\.flac', to: 'drums/muldjord/closed-hat/1/\1.flac', seconds: 1}
    - {match: 'samples/HihatOpen/(.*)\.flac', to: 'drums/muldjord/open-hat/1/\1.flac', seconds: 3}
    - {match: 'samples/(Tom[12])/(.*)\.flac', to: 'drums/muldjord/high-tom/\1/\2.flac', seconds: 2}
    - {match: 'samples/(Tom[34])/(.*)\.flac', to: 'drums/muldjord/low-tom/\1/\2.flac', seconds: 2}
    - {match: 'samples/(Crash.|China)/(.*)\.flac', to: 'drums/muldjord/crash/\1/\2.flac', seconds: 4}
    - {match: 'samples/(Ride.*)/(.*)\.flac', to: 'drums/muldjord/ride/\1/\2.flac', seconds: 4}

- repository: sfzinstruments/karoryfer.gogodze-phu-vol-ii
  commit: 69a0274cdc39
  licence: CC0 1.0
  credit: Gogodze Phu II, by Karoryfer Samples
  files:
    - {match: 'Samples/(kick|front|retro|wndw)_mic/(ks.*)\.wav', to: 'drums/gogodze/kick/\1/\2.flac', seconds: 1.5}
    - {match: 'Samples/(snare|oh|retro|front)_mic/(s[ce])(.*)\.wav', to: 'drums/gogodze/snare/\1-\2/\3.flac', seconds: 1.5}
    - {match: 'Samples/(snare|oh)_mic/(ss.*)\.wav', to: 'drums/gogodze/side-stick/\1/\2.flac', seconds: 1}
    - {match: 'Samples/(oh|side|retro)_mic/(h[tcl])(.*)\.wav', to: 'drums/gogodze/closed-hat/\1-\2/\3.flac', seconds: 1}
    - {match: 'Samples/(oh|side)_mic/(hf.*)\.wav', to: 'drums/gogodze/pedal-hat/\1/\2.flac', seconds: 1}
    - {match: 'Samples/(oh|side)_mic/(h[ho])(.*)\.wav', to: 'drums/gogodze/open-hat/\1-\2/\3.flac', seconds: 3}
    - {match: 'Samples/(oh|front)_mic/(th.*)\.wav', to: 'drums/gogodze/high-tom/\1/\2.flac', seconds: 2}
    - {match: 'Samples/(oh|front)_mic/(tl.*)\.wav', to: 'drums/gogodze/low-tom/\1/\2.flac', seconds: 2}

- repository: sfzinstruments/karoryfer.frankensnare
  commit: 9151c2d79fcb
  licence: CC0 1.0
  credit: Frankensnare, by Karoryfer Samples
  files:
    - match: 'Samples/(1[0-6].?_(?:basic|rimshot|muted|tamb|brush)|20m_tight|symp_\w+)/(top|oh)/s[nrmb]_(vl\d+_rr[12])\.flac'
      to: 'drums/frankensnare/snare/\1-\2/\3.flac'
      seconds: 1.5
    - match: 'Samples/(1[0-6].?)_basic/(top|oh)/ss_(vl\d+_rr[12])\.flac'
      to: 'drums/frankensnare/side-stick/\1-\2/\3.flac'
      seconds: 1
    - {match: 'Samples/xtra_claps/(clap_[a-z]+\d?)_(.*)\.flac', to: 'drums/frankensnare/clap/\1/\2.flac', seconds: 1}
    - {match: 'Samples/xtra_tamb/(.*)\.flac', to: 'drums/frankensnare/percussion/tambourine/\1.flac', seconds: 1}

- repository: adewale/keyboardia
  commit: 702ad0c525bd
  licence: CC0 1.0
  credit: Virtuosity Drums, by Versilian Studios and Karoryfer Samples; VSCO 2 and VCSL, by Versilian Studios
  files:
    - {match: 'app/public/instruments/acoustic-(kick|snare|ride|crash)/(.*)\.m4a', to: 'drums/virtuosity/\1/1/\2.flac', seconds: 4}
    - {match: 'app/public/instruments/acoustic-hihat-(closed|open)/(.*)\.m4a', to: 'drums/virtuosity/\1-hat/1/\2.flac', seconds: 3}

- repository: psemiletov/drum_sklad
  commit: aef3c4b9ddcd
  licence: CC0 1.0
  credit: A Gretsch jazz kit, by bigjoedrummer and shpira of Freesound
  files:
    - {match: 'Jazzkit/bass/(.*)\.wav', to: 'drums/gretsch/kick/1/\1.flac', seconds: 1.5}
    - {match: 'Jazzkit/snare/.*-(loose|tight)-(.*)\.wav', to: 'drums/gretsch/snare/\1/\2.flac', seconds: 1.5}
    - {match: 'Jazzkit/cymbals/hat-closed-(hit|)([1-3])\.wav', to: 'drums/gretsch/closed-hat/1\1/\2.flac', seconds: 1}
    - {match: 'Jazzkit/cymbals/hat-closed-leg\.wav', to: 'drums/gretsch/pedal-hat/1/1.flac', seconds: 1}
    - {match: 'Jazzkit/cymbals/hat-open(\d)\.wav', to: 'drums/gretsch/open-hat/1/\1.flac', seconds: 3}
    - {match: 'Jazzkit/toms/.*-12-1\.wav', to: 'drums/gretsch/high-tom/1/1.flac', seconds: 2}
    - {match: 'Jazzkit/toms/.*-floor-1\.wav', to: 'drums/gretsch/low-tom/1/1.flac', seconds: 2}

- repository: oramics/sampled
  commit: 84d3405e107a
  licence: CC BY 3.0
  credit: A Pearl Master Studio kit, by enoe
  files:
    - {match: 'DRUMS/pearl-master-studio/samples/(kick|snare|crash|ride)-(\d+)\.wav', to: 'drums/pearl/\1/\2/1.flac', seconds: 4}
    - {match: 'DRUMS/pearl-master-studio/samples/hihat-(closed|open)\.wav', to: 'drums/pearl/\1-hat/1/1.flac', seconds: 3}
    - {match: 'DRUMS/pearl-master-studio/samples/tom-01\.wav', to: 'drums/pearl/high-tom/1/1.flac', seconds: 2}
    - {match: 'DRUMS/pearl-master-studio/samples/tom-03\.wav', to: 'drums/pearl/low-tom/1/1.flac', seconds: 2}

- repository: EwonRael/BillieDrum
  commit: 48fadc01204d
  licence: CC0 1.0
  credit: BillieDrum, by EwonRael
  files:
    - {match: '(kick|snare|crash)/(\d+)\.wav', to: 'drums/billie/\1/1/\2.flac', seconds: 4}
    - {match: 'hihat (closed|pedal)/(\d+)\.wav', to: 'drums/billie/\1-hat/1/\2.flac', seconds: 1}
    - {match: 'hihat open\.wav', to: 'drums/billie/open-hat/1/1.flac', seconds: 3}
    - {match: 'side stick\.wav', to: 'drums/billie/side-stick/1/1.flac', seconds: 1}
    - {match: '(kick|snare|clap|ride)( alt| electric|)\.wav', to: 'drums/billie/\1/2\2/1.flac', seconds: 4}
    - {match: 'toms/(high|low)\.wav', to: 'drums/billie/\1-tom/1/1.flac', seconds: 2}
    - {match: '(cabassa|shaker)/(\d+)\.wav', to: 'drums/billie/percussion/\1/\2.flac', seconds: 1}
    - {match: '(cowbell|bongo.*|conga.*)\.wav', to: 'drums/billie/percussion/\1/1.flac', seconds: 1}

- repository: tidalcycles/sounds-tr808-fischer
  commit: 85fbecf1bec3
  licence: CC0 1.0
  credit: A Roland TR-808, by Michael Fischer
  files:
    - {match: 'bd8/BD(00|50|10)(\d\d)\.WAV', to: 'drums/tr-808/kick/\1\2/1.flac', seconds: 2}
    - {match: 'sd8/SD(00|50|10)(25|50|75|10)\.WAV', to: 'drums/tr-808/snare/\1\2/1.flac', seconds: 1}
    - {match: 'ch8/CH\.WAV', to: 'drums/tr-808/closed-hat/1/1.flac'}
    - {match: 'oh8/OH(\d\d)\.WAV', to: 'drums/tr-808/open-hat/\1/1.flac'}
    - {match: 'cp8/CP\.WAV', to: 'drums/tr-808/clap/1/1.flac'}
    - {match: 'rs8/RS\.WAV', to: 'drums/tr-808/side-stick/1/1.flac'}
    - {match: 'ht8/HT(\d\d)\.WAV', to: 'drums/tr-808/high-tom/\1/1.flac'}
    - {match: 'lt8/LT(\d\d)\.WAV', to: 'drums/tr-808/low-tom/\1/1.flac'}
    - {match: 'cy8/CY(\d\d)75\.WAV', to: 'drums/tr-808/crash/\1/1.flac', seconds: 4}
    - {match: '(cb|cl)8/.*\.WAV', to: 'drums/tr-808/percussion/\1/1.flac'}

- repository: freepats/synthesizer-percussion
  commit: 39bbabce8e0e
  licence: CC0 1.0
  credit: Synthesised percussion, by FreePats
  files:
    - {match: 'samples/Kick(\d+)\.flac', to: 'drums/synthesised/kick/\1/1.flac'}
    - {match: 'samples/Snare(\d+)\.flac', to: 'drums/synthesised/snare/\1/1.flac'}
    - {match: 'samples/Clap01\.flac', to: 'drums/synthesised/clap/1/1.flac'}
    - {match: 'samples/ClosedHiHat(\d+)-01\.flac', to: 'drums/synthesised/closed-hat/\1/1.flac'}
    - {match: 'samples/OpenHiHat02-01\.flac', to: 'drums/synthesised/open-hat/1/1.flac'}

- repository: freepats/world-percussion
  commit: e54eb2912a0d
  licence: CC0 1.0
  credit: Hand percussion, by FreePats
  files:
    - {match: 'samples/HandClap/(.*)\.flac', to: 'drums/hand/clap/1/\1.flac', seconds: 1}
    - match: 'samples/(Bongos|Claves|\w*Conga|Darbuka|EggShaker|Maracas|Tambourine)/(.*)\.flac'
      to: 'drums/hand/percussion/\1/\2.flac'
      seconds: 1

# Songs and grooves

- repository: zharry29/drums-with-llm
  commit: 476adbc938a6
  licence: CC BY 4.0
  credit: The Groove MIDI Dataset, by Google Magenta
  files:
    - {match: 'groove/(\w+)/(\w+)/(.*_beat_4-4\.mid)', to: 'grooves/\1-\2-\3'}

- repository: music-x-lab/POP909-Dataset
  commit: d83e6edba687
  licence: MIT
  credit: POP909, by Z. Wang and others, Music X Lab; the songs themselves are in copyright
  files:
    - {match: 'POP909/(\d+)/\d+\.mid', to: 'songs/pop909/\1.mid'}
    - {match: 'POP909/(\d\d0)/\d+\.mid', to: 'scores/pop909/\1.mid'}
    - {match: 'POP909/(\d+)/chord_midi\.txt', to: 'songs/pop909/\1.lab'}
    - {match: 'POP909/(\d+)/beat_midi\.txt', to: 'songs/pop909/\1.beats'}

- repository: freedoom/freedoom
  commit: d14dbbee3b6f
  licence: BSD 3-clause
  credit: Freedoom's music, copyright the contributors to the Freedoom project
  files:
    - {match: 'musics/(.*\.mid)', to: 'songs/bands/freedoom-\1'}

- repository: m-malandro/CC0-midis
  commit: 846665068b3d
  licence: CC0 1.0
  credit: Band arrangements, by m-malandro
  files:
    - {match: 'midis/(.*\.mid)', to: 'songs/bands/malandro-\1'}

# Scores. No work that is in ASAP, MAESTRO or MAPS is taken, so Chopin, Haydn's sonatas and Szymanowski are left out.

- repository: pl-wnifc/humdrum-polish-scores
  commit: c0403623c0da
  licence: CC BY 4.0
  credit: Polish scores, by the Fryderyk Chopin Institute
  files:
    - match: '(?!.*(?:chopin|haydn|szymanowski|marenzio|zielenski))[\w-]+/kern/([^_]*)_.*\.krn'
      having: '^!!!AIN: *[12] (piano|organ) *$'
      to: 'scores/polish-keyboard/\1.krn'

- repository: OpenScore/StringQuartets
  commit: 2c723a5b7b4e
  licence: CC0 1.0
  credit: String quartets, by OpenScore's volunteers
  files:
    - {match: 'scores/.*/(sq\d+\.mxl)', to: 'scores/openscore-quartets/\1'}

# These leave out every work that is in ASAP, and those of the other recordings that we measure on.

- repository: pl-wnifc/humdrum-chopin-first-editions
  commit: 95dfb105c166
  licence: CC BY 4.0
  credit: Chopin's first editions, by the Fryderyk Chopin Institute
  files:
    - match: 'kern/(?!0(?:0[38]|1[01]|2[0135]|3[1589]|47|5[23478]|6[05]|7[34])|GDC|0(?:28.*-015|33.*-002|07.*-001)\.)([^-_]*)(?:_\w+)?(?:-\d+)?-\w+-[A-Za-z]+(-\d+)?(?:-(?:noc|mar|eco).*)?\.krn'
      to: 'scores/chopin/\1\2.krn'
    - {match: 'kern/019-1-PE\.krn', to: performances/chopin-19.krn}
    - {match: 'kern/037-1-BH-002\.krn', to: performances/chopin-37-2.krn}
    - {match: 'kern/042-1-BH\.krn', to: performances/chopin-42.krn}
    - {match: 'kern/044-1-ME\.krn', to: performances/chopin-44.krn}
    - {match: 'kern/055-1-BH-001\.krn', to: performances/chopin-55-1.krn}
    - {match: 'kern/061-1-BH\.krn', to: performances/chopin-61.krn}

- repository: metio/plinky
  commit: 3f4b3fe8fa1e
  licence: CC0 1.0
  credit: Scores by MuseScore's users, from PDMX, by P. Long and others; and by the Mutopia Project's typesetters
  files:
    # Those of named composers whose works are out of copyright.
    - match: 'public/songs/cc0-1\.0/(.*\.mxl)'
      to: 'scores/pdmx/\1'
      listed_in: public/songs/manifest.json
      listed_as: >-
        (?ix) (?=.*"source":\ "pdmx")
        (?=.*(bach|beethoven|bertini|bizet|brahms|burgm|byrd|chopin|cimarosa|clementi|couperin|czerny|debussy|diabelli|duvernoy|elgar|faur|field
          |froberger|grieg|gurlitt|h[aä]e?ndel|haydn|hummel|joplin|kuhlau|liapunow|liszt|lully|mendelssohn|mozart|mussorgsky|pachelbel|purcell
          |rachmanino|rameau|ravel|reinecke|rossini|satie|scarlatti|schubert|schumann|scriabin|smetana|spindler|tchaikovsky|telemann|thalberg|vivaldi|wagner))
        (?!.*(tempered|prelude\ and\ fugue|bwv\ 8(07|4[6-9]|[5-9]\d)|english\ suite|piano\ sonata\ no|op\.\ ?(57|118|43|37a)|tudes\ op\.(8|10|25)\b
          |ballade\ no|s\.1(39|45)|transcendante|pour\ le\ piano|pavane\ pour|kinderszenen|clair\ de|bergamasque|gaspard|k\.331|mariage|silence|preludes\ op\.28))
    # Mutopia's were converted through MIDI, which loses an upbeat. These kinds of piece have none.
    - match: 'public/songs/cc0-1\.0/(.*\.mxl)'
      to: 'scores/mutopia-studies/\1'
      listed_in: public/songs/manifest.json
      listed_as: '(?=.*"source": "mutopia").*(Invention \d|Sinfonia \d|Duetto|Contrapunctus|Eight-Measure|Toccata|Kuhlau|Clementi|Burgm)'
    - {match: 'public/songs/cc0-1\.0/uIMVNT74CMC8\.mxl', to: performances/debussy-passepied.mxl}
    - {match: 'public/songs/cc0-1\.0/jQgx2ivxN8TX\.mxl', to: performances/bach-passacaglia.mxl}

- repository: pianoroll/pianolatron-data
  commit: bd37a9f23ebc
  licence: MIT
  credit: Piano rolls played by E. d'Albert, I. Paderewski, E. von Sauer and X. Scharwenka; scanned by Stanford University
  files:
    - {match: 'midi/exp/dy315yq5418_exp\.mid', to: performances/bach-passacaglia.take.mid}
    - {match: 'midi/exp/xf854zv5355_exp\.mid', to: performances/chopin-19.take.mid}
    - {match: 'midi/exp/qq058fs3554_exp\.mid', to: performances/chopin-37-2.take.mid}
    - {match: 'midi/exp/mj502fy3866_exp\.mid', to: performances/chopin-42.take.mid}
    - {match: 'midi/exp/nq085rm1342_exp\.mid', to: performances/chopin-55-1.take.mid}

# Voices

- repository: ichbinsoftware/everythingisremixed
  commit: 6a6fbe3a6348
  licence: CC0 1.0
  credit: Spoken vocals, by Software-Entwicklungskit
  files:
    - {match: 'src/.*/\d\.(Hydrogen|Lithium|Potassium|Francium)_Stem_VOX LEAD_mobile\.m4a', to: 'speech/software-\1.flac'}

- repository: MTG/sms-tools-materials
  commit: 3727b58cfd77
  licence: CC BY 4.0
  credit: Singing, by the Music Technology Group, Universitat Pompeu Fabra
  files:
    - {match: 'sounds/(singing-female|vignesh)\.wav', to: 'singing/mtg-\1.flac'}

- repository: oatsu-gh/my-singing-voice-database
  commit: 8db18a09446f
  licence: MIT
  credit: A children's song, sung by oatsu
  files:
    - {match: 'antagata_dokosa/.*\.flac', to: 'singing/oatsu.flac'}
