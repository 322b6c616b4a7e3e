# The public material that the shipped models learn from. `make material` fetches it.
#
# Each source is a GitHub repository at one commit, with its licence, its credit and the files to take:
#   match      a regular expression for a file's whole path
#   to         where the file goes; \1 is the expression's first group. A sound that goes to a .flac becomes mono
#   seconds    the most of a sound that is kept
# An expression with the group `note` takes isolated notes. Then `to` is the instrument's folder, and:
#   transpose  semitones from a note's name, in which C4 is middle C, to the pitch that sounds
#   layers     the velocity for each value of the group `layer`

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
