"""The routes from a recording to its parts: one instrument, a line within a band, drums, an ensemble or a song."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from msgspec.structs import replace as changed

from amt_cli.hearing.bends import find_bends
from amt_cli.hearing.parts.ensemble import share_out
from amt_cli.hearing.parts.mix import Mix, hears_a_kit, sample_for_a_kit
from amt_cli.hearing.parts.players import in_score_order, players_of
from amt_cli.methods.decoding.rules import find_notes
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.table import DEFAULT
from amt_cli.music.instruments import PLAIN_PIANO, find_instrument
from amt_cli.music.note import Note, with_bends
from amt_cli.music.part import BASS, DRUMS, SONG_PARTS, VOICE, Part, song_part, song_role
from amt_cli.music.performance import Performance
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.settings import NoteSettings, Settings
from amt_cli.sound.spectrogram import Spectrogram
from amt_cli.sound.spectrogram.store import Waveform


class Heard(NamedTuple):
    parts: list[Part]
    has_drums: bool = False  # a kit seems to play, though it has no part
    faint_syllables: Sequence[Note] = ()  # notes that the singer may have besides, if words are wanted


Route = Callable[[Salience, Spectrogram, Settings], Heard]


def with_a_singer(settings: Settings) -> Settings:
    """Words need the voice's own notes, so they bring the parts with them, unless one instrument is named."""
    return changed(settings, parts=True) if settings.words.wanted and not settings.instrument else settings


def choose_route(settings: Settings) -> Route:
    """Choose how the parts are found.

    Raises SettingsError. The papers' methods, and a user's own model, are left to find a voice or a bass by themselves.
    """
    known = [player.name for player in players_of(settings.players)] or SONG_PARTS
    for name in settings.chosen_parts:
        if name.lower() not in known:
            raise SettingsError(f"unknown part '{name}'; {suggestion(name, known)}")
    if settings.players:
        return ensemble
    if settings.names_parts and settings.instrument:
        raise SettingsError(f"-i {settings.instrument} gives one track, and --parts several; --only keeps some parts")
    if settings.names_parts:
        return song
    if settings.instrument == DRUMS:
        return drums
    is_a_line = settings.instrument in (VOICE, BASS) and settings.notes.max_polyphony == 1
    if is_a_line and settings.method == DEFAULT and not settings.model:
        return line
    return one_instrument


def parts_without_the_model(parts: Sequence[Part], settings: Settings) -> list[str]:
    """Name those that networks of their own have heard, whatever model the settings give."""
    has_own_networks = choose_route(settings) in (song, drums) or _has_a_singer_and_accompaniment(settings)
    return [part.name for part in parts if has_own_networks and song_role(part) in (VOICE, BASS, DRUMS)]


def _has_a_singer_and_accompaniment(settings: Settings) -> bool:
    players = players_of(settings.players)
    families = [player.instrument.family for player in players if not player.accompanies]
    return families == ["voice"] and players[-1].accompanies


def needs_the_waveform(settings: Settings) -> bool:
    return choose_route(settings) is not one_instrument or settings.notes.needs_waveform


def waveform_for(settings: Settings) -> Waveform | None:
    """Where the samples are kept while the recording is read: all of them, or enough for the hint about drums."""
    if needs_the_waveform(settings):
        return Waveform(settings.spectrogram.rate)
    return sample_for_a_kit(settings.spectrogram.rate)


def one_instrument(salience: Salience, spectrogram: Spectrogram, settings: Settings) -> Heard:
    part = _named_part(Performance(find_notes(salience, spectrogram, settings.notes)), settings)
    return Heard([_with_bends(part, spectrogram, settings)], hears_a_kit(spectrogram.waveform))


def line(salience: Salience, spectrogram: Spectrogram, settings: Settings) -> Heard:
    """A voice or a bass, which is followed through any accompaniment."""
    assert settings.instrument
    any_notes = changed(settings.notes, max_polyphony=None, range=NoteSettings().range)
    mix = Mix(spectrogram, find_notes(salience, spectrogram, any_notes), settings.notes)
    played = mix.line(settings.instrument) or Performance(find_notes(salience, spectrogram, settings.notes))
    parts = [_with_bends(_named_part(played, settings), spectrogram, settings)]
    return Heard(parts, bool(mix.strokes), _faint_syllables(mix, parts, settings))


def drums(_salience: Salience, spectrogram: Spectrogram, settings: Settings) -> Heard:
    strokes = Mix(spectrogram, [], settings.notes).drums.strokes(settings.notes.sensitivity)
    return Heard([song_part(DRUMS, strokes)])


def song(salience: Salience, spectrogram: Spectrogram, settings: Settings) -> Heard:
    mix = Mix(spectrogram, find_notes(salience, spectrogram, settings.notes), settings.notes)
    parts = [_with_bends(part, spectrogram, settings) for part in mix.parts()]
    return Heard(parts, faint_syllables=_faint_syllables(mix, parts, settings))


def ensemble(salience: Salience, spectrogram: Spectrogram, settings: Settings) -> Heard:
    """Named players, each with a line, and perhaps a piano or a guitar. A lone singer among them is song-net's."""
    notes, players = find_notes(salience, spectrogram, settings.notes), players_of(settings.players)
    soloists = [player for player in players if not player.accompanies]
    mix, is_accompanied = Mix(spectrogram, notes, settings.notes), players[-1].accompanies
    if _has_a_singer_and_accompaniment(settings):
        lines, rest = mix.singer_and_accompaniment()
    else:
        presets = [player.preset for player in soloists]
        lines, rest = share_out(notes, presets, mix.odds_of_accompaniment() if is_accompanied else None)
    played = dict(zip((player.name for player in players), [*lines, rest], strict=False))
    parts = (
        Part(player.name, player.instrument, Performance(played[player.name])) for player in in_score_order(players)
    )
    return Heard([_with_bends(part, spectrogram, settings) for part in parts])


def _faint_syllables(mix: Mix, parts: Sequence[Part], settings: Settings) -> list[Note]:
    sung = next((part.notes for part in parts if part.name == VOICE), [])
    return mix.faint_syllables(sung) if sung and settings.words.wanted else []


def _named_part(played: Performance, settings: Settings) -> Part:
    name = settings.instrument
    return Part(name, find_instrument(name), played) if name else Part("piano", PLAIN_PIANO, played)


def _with_bends(part: Part, spectrogram: Spectrogram, settings: Settings) -> Part:
    """If they are wanted. A voice in a band has song-net's already."""
    played = part.performance
    if not settings.notes.bends or played.has_bends or part.instrument.is_drums or not spectrogram.waveform:
        return part
    bends = find_bends(played.notes, spectrogram.waveform, spectrogram.tuning)
    return replace(part, performance=Performance(with_bends(played.notes, bends)))
