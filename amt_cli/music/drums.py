"""The drum kit, by General MIDI's keys."""

KICK, SIDE_STICK, SNARE, CLAP = 36, 37, 38, 39
CLOSED_HAT, PEDAL_HAT, OPEN_HAT = 42, 44, 46
LOW_TOM, HIGH_TOM, CRASH, RIDE = 45, 48, 49, 51
HIT = 0.05  # s; the nominal length of a stroke

# Each key of the kit, with the one that stands for it in a transcription. Other keys are hand percussion.
KIT = {
    **dict.fromkeys((35, KICK), KICK),
    **dict.fromkeys((SIDE_STICK, SNARE, CLAP, 40), SNARE),
    **dict.fromkeys((CLOSED_HAT, PEDAL_HAT), CLOSED_HAT),
    OPEN_HAT: OPEN_HAT,
    **dict.fromkeys((41, 43, LOW_TOM), LOW_TOM),
    **dict.fromkeys((47, HIGH_TOM, 50), HIGH_TOM),
    **dict.fromkeys((CRASH, 52, 55, 57), CRASH),
    **dict.fromkeys((RIDE, 53, 59), RIDE),
}
# The classes that drum transcription tells apart, each with its one or two sounds.
CLASSES = {
    "kick": (KICK,),
    "snare": (SNARE,),
    "hi-hat": (CLOSED_HAT, OPEN_HAT),
    "toms": (LOW_TOM, HIGH_TOM),
    "cymbals": (CRASH, RIDE),
}


def drum_class(key: int) -> str | None:
    return next((name for name, sounds in CLASSES.items() if KIT.get(key) in sounds), None)


# General MIDI's names, from key 35.
_NAMES = """Acoustic Bass Drum, Bass Drum, Side Stick, Snare, Hand Clap, Electric Snare, Low Floor Tom, Closed Hi-Hat,
High Floor Tom, Pedal Hi-Hat, Low Tom, Open Hi-Hat, Low-Mid Tom, Hi-Mid Tom, Crash Cymbal 1, High Tom, Ride Cymbal 1,
Chinese Cymbal, Ride Bell, Tambourine, Splash Cymbal, Cowbell, Crash Cymbal 2, Vibraslap, Ride Cymbal 2, Hi Bongo,
Low Bongo, Mute Hi Conga, Open Hi Conga, Low Conga, High Timbale, Low Timbale, High Agogo, Low Agogo, Cabasa, Maracas,
Short Whistle, Long Whistle, Short Guiro, Long Guiro, Claves, Hi Wood Block, Low Wood Block, Mute Cuica, Open Cuica,
Mute Triangle, Open Triangle"""


def drum_name(key: int) -> str:
    return dict(enumerate(map(str.strip, _NAMES.split(",")), 35)).get(key, f"Percussion {key}")
