"""Typed, frozen settings that all methods share. Each method's file adds its own `solver` section.

The defaults stand here, once. A preset in configs/ states only where its method differs from them.
"""

import re
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, convert, defstruct, structs

from amt_cli.music.pitch import HIGHEST, LOWEST, parse_pitch, parse_tuning
from amt_cli.music.signatures import Key, Metre

NonNegative = Annotated[float, Meta(ge=0, le=1e6)]
Positive = Annotated[float, Meta(ge=1e-9, le=1e6)]
Fraction = Annotated[float, Meta(ge=0, le=1)]
Decibels = Annotated[float, Meta(ge=0, le=120)]
Seconds = Annotated[float, Meta(ge=0, le=10)]
Iterations = Annotated[int, Meta(ge=1, le=100_000)]
Rounds = Annotated[int, Meta(ge=0, le=100_000)]
SampleSize = Annotated[int, Meta(ge=16, le=20_000)]
Seed = Annotated[int, Meta(ge=0, le=2**32)]
Semitones = Annotated[int, Meta(ge=-48, le=48)]
Bpm = Annotated[float, Meta(ge=15, le=400)]

DEFAULT_TEMPO = 120.0  # BPM of a MIDI file that was given none
_OCTAVES = 10  # above A0 that a constant-Q transform may span
_CQT_HOP_BITS = 3  # significant ones in its hop, which so moves by at most a ninth
_GEOMETRY = {"erb": ("bands", "attack_bands"), "stft": ("window",), "cqt": ("bins_per_octave", "gamma")}
_MOST_VALUES = 25_000_000  # in the spectra that a solver holds, of which it keeps a few copies


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    """A group of settings: immutable, and closed to unknown keys."""


class AudioSettings(Section, frozen=True):
    start: NonNegative = 0.0  # s; where the excerpt begins
    duration: Positive | None = None  # s; null reads to the end
    track: Annotated[int, Meta(ge=1)] | None = None  # of several, from 1; null takes the one that a player would
    max_hours: Positive = 12.0  # longer recordings are refused

    @property
    def latest(self) -> float:
        """The last time (s) that an input may have."""
        return 3600 * self.max_hours


class SpectrogramSettings(Section, frozen=True):
    kind: Literal["erb", "stft", "cqt"] = "erb"
    rate: Annotated[int, Meta(ge=8000, le=48000)] = 22050  # Hz; audio is resampled to this
    hop: Annotated[float, Meta(ge=0.005, le=0.1)] = 0.02322  # s between frames, rounded to whole samples
    bands: Annotated[int, Meta(ge=100, le=2048)] = 250  # ERB: M, counted from 0 Hz to rate / 2
    attack_bands: Annotated[int, Meta(ge=0, le=250)] = 0  # ERB: M of a second, short-window bank; 0 is none
    window: Annotated[int, Meta(ge=512, le=16384)] = 2048  # STFT: samples in the Blackman window
    bins_per_octave: Annotated[int, Meta(ge=12, le=120, multiple_of=12)] = 36  # CQT
    gamma: Annotated[float, Meta(ge=0, le=50)] = 0.0  # CQT: Hz added to every bandwidth, for a variable Q
    min_frequency: Annotated[float, Meta(ge=0, le=500)] = 20.0  # Hz; lower bands are left out
    max_frequency: Annotated[float, Meta(ge=1000, le=24000)] = 7400.0  # Hz; higher bands are left out
    tonal_only: bool = True  # treat stretches without partials, such as hiss, as silence
    tuning: Annotated[float, Meta(ge=380, le=500)] | None = None  # Hz of A4; null estimates it

    @property
    def hop_samples(self) -> int:
        """librosa saves work on each lower octave only while it can halve the hop, so the CQT's is rounded to suit."""
        samples = round(self.hop * self.rate)
        if self.kind != "cqt":
            return samples
        step = 2 ** (samples.bit_length() - _CQT_HOP_BITS)
        return step * round(samples / step)

    @property
    def rows(self) -> int:
        """The most values that a frame can have."""
        sizes = {"stft": self.window // 2 + 1, "cqt": _OCTAVES * self.bins_per_octave}
        return sizes.get(self.kind, self.bands + self.attack_bands)


class NoteSettings(Section, frozen=True):
    rule: Literal["threshold", "tracker", "learned", "network"] = "learned"  # how salience becomes notes
    smoothing: Annotated[float, Meta(ge=0, le=1)] = 0.11  # s over which the salience is averaged first
    sensitivity: Fraction = 0.5  # higher finds more notes; moves every threshold below
    min_duration: Seconds = 0.05  # s; shorter notes are dropped
    range: str = "A0:C8"  # the lowest and highest key to report
    max_polyphony: Annotated[int, Meta(ge=1, le=88)] | None = None  # the most notes at once; 1 decodes a single line
    sung: bool = False  # that line is a singer's: it glides, and lies between keys
    bends: bool = False  # measure each note's pitch curve
    pedal: bool = False  # find the sustain pedal and the keys' releases
    doubts: bool = False  # give each note its confidence, and keep those that were nearly heard
    reference: Literal["robust", "maximum"] = "robust"  # the level that the dB thresholds count down from
    threshold: Decibels = 19.0  # δ: dB below the reference that a note must reach
    release: Decibels = 38.0  # tracker: dB below the reference at which a note ends
    ghost: Decibels = 16.0  # tracker: a rise this many dB under the strongest one nearby is a ghost
    attack: Fraction = 0.14  # tracker: share of the spectrum that must be new at an onset
    onset: Fraction = 0.3  # network, learned: the probability at which a note starts
    sounding: Fraction = 0.5  # network, learned: the probability under which a note ends

    def __post_init__(self) -> None:
        if not self.pitches:
            raise ValueError(f"range '{self.range}' holds no key from A0 to C8")

    @property
    def needs_waveform(self) -> bool:
        return self.bends or self.max_polyphony == 1

    @property
    def pitches(self) -> list[int]:
        low, colon, high = self.range.partition(":")
        if not colon:
            raise ValueError(f"range '{self.range}' is not LOW:HIGH, such as A0:C8")
        return list(range(max(parse_pitch(low), LOWEST), min(parse_pitch(high), HIGHEST) + 1))


class Hints(Section, frozen=True):
    """What a user knows of the beats, the bars and the key. They are arguments of the analysis."""

    tempo: Bpm | Literal["auto", "follow"] | None = None  # null follows the beats if anything needs them
    time: str | None = None  # such as 3/4; null estimates it
    key: str | None = None  # such as Em; null estimates it
    near_bpm: Bpm | None = None  # roughly the tempo, in the time signature's beats
    downbeat: NonNegative | tuple[NonNegative, ...] | None = None  # s; moments at which bars begin
    swing: bool | None = None  # write swung eighths straight; null listens for them
    grid: Literal["auto", "file", "find"] = "auto"  # notate: the input's own beats and bars, or found anew

    def __post_init__(self) -> None:
        if self.time is not None:
            Metre.parse(self.time)
        if self.key is not None:
            Key.parse(self.key)

    @property
    def bpm(self) -> float | None:
        """The tempo, if it is given."""
        return None if isinstance(self.tempo, str) else self.tempo

    @property
    def metre(self) -> Metre | None:
        return Metre.parse(self.time) if self.time else None

    @property
    def downbeats(self) -> tuple[float, ...]:
        if self.downbeat is None:
            return ()
        return tuple(sorted(self.downbeat)) if isinstance(self.downbeat, tuple) else (self.downbeat,)

    @property
    def is_steady(self) -> bool:
        """Whether there is to be one tempo throughout."""
        return self.tempo not in (None, "follow")

    @property
    def needs_grid(self) -> bool:
        return isinstance(self.tempo, str) or any((self.time, self.key, self.near_bpm, self.downbeats, self.swing))


class Requests(Section, frozen=True):
    """What is wanted of one run. No piece keeps them."""

    chords: bool = False  # name the chords
    sections: bool = False  # find the form
    string_channels: bool = False  # notate: a guitar's MIDI channels are its strings
    split: bool = False  # write a file for each part
    title: str | None = None  # null takes the input's own, or its file's name
    composer: str | None = None


ChordNames = Literal["letters", "nashville", "roman", "german"]


class PageOptions(Section, frozen=True):
    """How a piece is shown. They are saved beside its music."""

    tab: bool = False  # choose strings and frets for guitars and basses
    guitar_tuning: str = "E2 A2 D3 G3 B3 E4"  # the open strings, from the lowest
    bass_tuning: str = "E1 A1 D2 G2"
    capo: Annotated[int, Meta(ge=0, le=12)] | Literal["auto"] = 0  # the guitar's; frets and shapes count from it
    transpose: Semitones | str | None = None  # semitones, or the new key
    quantise: bool = False  # move the notes onto the grid
    repeats: bool = False  # write music that returns once, with repeat signs
    repeat_bars: bool = True  # a drummer's own page has a sign for each bar that repeats the groove
    chord_names: ChordNames = "letters"
    diagrams: bool = False  # show how a guitarist holds each chord
    hands: bool = False  # make a part of each hand of a keyboard
    easy: bool = False  # simplify it for a pupil
    shortest: Literal["1/1", "1/2", "1/4", "1/8", "1/16", "1/32"] | None = None  # note value
    clef: Literal["treble", "treble-8", "alto", "tenor", "bass", "bass-8", "grand"] | None = None  # null: each part's
    paper: Literal["a4", "letter"] = "a4"
    lead_in: bool = True  # false starts MIDI on a bar line
    hide: tuple[Literal["chords", "sections"], ...] = ()  # the piece keeps these, but only JSON has them

    def __post_init__(self) -> None:
        if isinstance(self.transpose, str) and re.fullmatch(r"\s*[-+]?\d{1,2}\s*", self.transpose):  # it was quoted
            structs.force_setattr(self, "transpose", convert(int(self.transpose), Semitones))
        if isinstance(self.transpose, str):
            Key.parse(self.transpose)
        for tuning in self.guitar_tuning, self.bass_tuning:
            parse_tuning(tuning)

    @property
    def capo_fret(self) -> int:
        """It is 0 until an `auto` has been settled."""
        return self.capo if isinstance(self.capo, int) else 0

    @property
    def needs_grid(self) -> bool:
        return self.quantise or self.repeats or self.easy or not self.lead_in or isinstance(self.transpose, str)


NO_HINTS, USUAL_PAGE = Hints(), PageOptions()
_KEYS = [(key.name, key.type, key.default) for kind in (Hints, Requests, PageOptions) for key in structs.fields(kind)]
_NotationKeys: Any = defstruct("_NotationKeys", _KEYS, bases=(Section,), frozen=True)


class NotationSettings(_NotationKeys):
    """The hints, the requests and the page options stand side by side in this section."""

    def __post_init__(self) -> None:
        self.of_kind(Hints)
        self.of_kind(PageOptions)

    def of_kind[Kind: (Hints, Requests, PageOptions)](self, kind: type[Kind]) -> Kind:
        return kind(**{key: getattr(self, key) for key in kind.__struct_fields__})


class WordSettings(Section, frozen=True):
    hear: bool = False  # recognise the words that are sung
    lyrics: str | None = None  # a text file whose words are placed instead
    language: str | None = None  # a code such as en; null finds it
    model: str = "openai/whisper-small"  # a name on the Hugging Face hub, or a folder

    @property
    def wanted(self) -> bool:
        return self.hear or self.lyrics is not None


class Settings(Section, frozen=True):
    method: str
    model: str | None = None  # a model file; null is the shipped one, for the methods that use one
    instrument: str | None = None  # see `amt instruments`; several, as a list or with commas, are an ensemble
    parts: bool = False  # give each part of a song its own track
    only: str | tuple[str, ...] | None = None  # the parts to keep, as a list or with commas; it implies `parts`
    factors: bool = False  # an .npz file and a plot hold what the method factorised
    encoding: str | None = None  # of the text in a MIDI file, a note list or lyrics; null recognises it
    audio: AudioSettings = AudioSettings()
    spectrogram: SpectrogramSettings = SpectrogramSettings()
    notes: NoteSettings = NoteSettings()
    words: WordSettings = WordSettings()
    notation: NotationSettings = NotationSettings()

    def __post_init__(self) -> None:
        try:
            b"a".decode(self.encoding or "ascii", "replace")
        except (LookupError, ValueError) as error:
            raise ValueError(f"unknown encoding '{self.encoding}'; try shift_jis, cp1251 or latin-1") from error
        if self.frames_in_memory * self.spectrogram.rows > _MOST_VALUES:
            raise ValueError(
                f"{self.frames_in_memory} frames of {self.spectrogram.rows} bands would take too much memory"
            )

    @property
    def hints(self) -> Hints:
        return self.notation.of_kind(Hints)

    @property
    def requests(self) -> Requests:
        return structs.replace(self.notation.of_kind(Requests), chords=self.notation.chords or self.notation.diagrams)

    @property
    def page(self) -> PageOptions:
        return self.notation.of_kind(PageOptions)

    @property
    def chosen_parts(self) -> tuple[str, ...]:
        return tuple(name for name in self._chosen if name not in self.chosen_hands)

    @property
    def chosen_hands(self) -> tuple[str, ...]:
        """Those names in `only` that are parts once `notation.hands` has made them."""
        return tuple(name for name in self._chosen if self.notation.hands and name.casefold() in ("right", "left"))

    @property
    def _chosen(self) -> list[str]:
        names = self.only.split(",") if isinstance(self.only, str) else self.only or ()
        return [name.strip() for name in names if name.strip()]

    @property
    def names_parts(self) -> bool:
        return self.parts or bool(self.chosen_parts or self.players)

    @property
    def players(self) -> tuple[str, ...]:
        """The instruments of an ensemble, if `instrument` names several."""
        return tuple(self.instrument.split(",")) if self.instrument and "," in self.instrument else ()

    @property
    def frames_in_memory(self) -> int:
        """How many frames the method learns from at once."""
        return getattr(getattr(self, "solver", None), "learning_frames", 0)

    @property
    def geometry(self) -> dict[str, object]:
        """The spectrogram's settings that a model depends on."""
        own = _GEOMETRY[self.spectrogram.kind]
        return {key: getattr(self.spectrogram, key) for key in ("kind", "rate", *own)}
