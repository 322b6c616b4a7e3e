"""Lossy codecs, video and damaged files, through FFmpeg."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any, BinaryIO

import av
from av.container import InputContainer

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.sound.audio import mp3
from amt_cli.sound.audio.headers import Header, is_understated
from amt_cli.sound.audio.stream import DAMAGED, NotAudioError, Stream, in_blocks
from amt_cli.sound.audio.timeline import MOST_SILENCE, Packet, on_time
from amt_cli.sound.audio.window import ENDLESS, is_arriving, size_of, window

# The samples of priming that encoders usually add, by container and codec, where the container may not state them.
_UNSTATED_DELAYS = {("mp3", "mp3"): 1105, ("avi", "mp3"): 1105}
_UNSTATED_DELAYS |= {(container, "aac"): 1024 for container in ("aac", "matroska,webm", "mpegts")}
_MOST_PRIMING = 0.5  # s
_SHORTFALL = 0.25  # s that a complete file may fall short of its header, through codec padding
_BROADCAST_GAP = 10.0  # s; in MPEG's streams, players take a longer jump for a splice
_LEAST_BYTES = 20  # a second; no codec packs even silence into less, so a length that implies it is wrong
# FFmpeg would study five seconds of a stream before it gave any sound.
_HURRY = {"analyzeduration": "200000", "max_probe_packets": "1"}  # microseconds, and packets
# PyAV 18 refuses a file whose tags are not UTF-8, unless it is told not to. PyAV 19 takes them, and has no such option.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}


def open_stream(file: BinaryIO, name: str, header: Header, number: int | None) -> Stream:
    """Decode sound track `number`, counted from 1, or else the one that a player would."""
    options = {"protocol_whitelist": "none"}  # a playlist can open nothing that it names
    if is_arriving(file):
        options |= _HURRY
    understated = not is_arriving(file) and is_understated(file, header)
    is_open_ended = is_arriving(file) and header.kind == "wav" and header.samples and header.samples.is_guess
    if (
        understated or is_open_ended
    ):  # only a WAV file can be, and PyAV warns of an option that the format does not read
        options["ignore_length"] = "1"
    try:
        container = av.open(window(file, 0, [ENDLESS]), "r", container_options=options, **_ANY_TAGS)
    except av.FFmpegError, OSError, ValueError:
        container = None
    if _may_be_mp3(container, file) and (stream := mp3.open_stream(file, name)):
        stream.tags = _tags(container.metadata) if container else {}
        return stream
    if container is None:
        raise NotAudioError(f"{name}: not audio, or too damaged to read")

    tracks = container.streams.audio
    track = _chosen_track(container, name, number)
    length = None if understated or is_arriving(file) else _stated_length(container, track)
    stream = Stream(name, track.codec_context.sample_rate, iter(()), tracks=len(tracks))
    stream.tags = _tags(container.metadata) if len(tracks) > 1 else _tags(track.metadata | container.metadata)
    stream.announced = length if length and size_of(file) > _LEAST_BYTES * length else None
    if len(tracks) > 1 and number is None:
        used = tracks.index(track) + 1
        stream.warnings.append(f"has {len(tracks)} sound tracks; using track {used}, and --track N takes another")
    stream.blocks = _blocks(container, track, stream, file)
    return stream


def _may_be_mp3(container: InputContainer | None, file: BinaryIO) -> bool:
    """Tell whether to search for MP3 frames. In a file that is still arriving, a vain search might never end."""
    if container is None:
        return not is_arriving(file)
    if container.format.name != "mp3":
        return False
    return not is_arriving(file) or container.streams.audio[0].codec_context.codec.canonical_name == "mp3"


def _tags(metadata: dict[str, str]) -> dict[str, str]:
    return {key.lower(): text for key, text in metadata.items()}


def _chosen_track(container: InputContainer, name: str, number: int | None) -> av.AudioStream:
    tracks = container.streams.audio
    if not tracks:
        raise InputError(f"{name}: has no sound track")
    wanted = tracks[number - 1 : number] or tracks if number else tracks
    playable = [track for track in wanted if track.codec_context and track.codec_context.sample_rate]
    if not playable:
        raise InputError(f"{name}: not audio, or in a codec that cannot be decoded")
    return max(playable, key=lambda track: bool(track.disposition & av.stream.Disposition.default))


def _origin(container: InputContainer) -> float:
    """The timestamp (s) at which a player's clock shows zero. One before zero is an encoder's priming."""
    start = (container.start_time or 0) / av.time_base
    return start if _is_broadcast(container) else max(start, 0)


def _is_broadcast(container: InputContainer) -> bool:
    return container.format.name in ("mpeg", "mpegts")


def _stated_length(container: InputContainer, track: av.AudioStream) -> float | None:
    """The track's length (s), unless FFmpeg only guessed it from the bit rate or the video."""
    if container.format.name in ("aac", "mp3") or _is_broadcast(container):
        return None
    if track.duration and track.time_base:
        return float(track.duration * track.time_base)
    if container.duration and len(container.streams) == 1:
        return container.duration / av.time_base - _origin(container)
    return None


def _frames(container: InputContainer, track: av.AudioStream, stream: Stream) -> Iterator[av.AudioFrame]:
    """Every frame that decodes. A bad packet leaves a gap in the timestamps."""
    packets = container.demux(track)
    while True:
        try:
            packet = next(packets, None)
        except av.FFmpegError:
            stream.warnings.append(DAMAGED)
            return
        except IndexError:  # PyAV's, at the very end, if a track has appeared since the file was opened
            return
        if packet is None:
            return
        try:
            yield from track.decode(packet)
        except av.FFmpegError:
            stream.warnings.append(DAMAGED)


def _pieces(container: InputContainer, track: av.AudioStream, stream: Stream) -> Iterator[Packet]:
    """Frames as (samples, channels) floats, in the track's first layout and rate even if those change."""
    origin, frames_late = _origin(container), _frames_late(container, track)
    layout, form, converter = track.codec_context.layout, None, None
    for frame in _frames(container, track, stream):
        if converter is None or form != (frame.format.name, frame.layout.name, frame.rate):
            form = (frame.format.name, frame.layout.name, frame.rate)
            converter = av.AudioResampler("flt", layout, int(stream.rate))
        time = None if frame.time is None else frame.time - origin - frames_late * frame.samples / frame.rate
        for converted in converter.resample(frame):
            yield Packet(time, converted.to_ndarray().reshape(converted.samples, -1))


def _from_time_zero(pieces: Iterator[Packet], rate: float) -> Iterator[Packet]:
    """Sound that is stamped before zero is an encoder's priming. FFmpeg drops it only where a header says so."""
    for time, samples in pieces:
        early = 0 if time is None or time < -_MOST_PRIMING else max(round(-time * rate), 0)
        if early < len(samples):
            yield Packet(time if time is None else time + early / rate, samples[early:])
            break
    yield from pieces


def _without_delay(samples: Iterator[Array], container: InputContainer, track: av.AudioStream) -> Iterator[Array]:
    """Undo the start delays that no header states. FFmpeg undoes those that one does."""
    codec = track.codec_context.codec.canonical_name
    start = float((track.start_time or 0) * (track.time_base or 0)) - _origin(container)
    is_stated = abs(start) > 1e-4 or (codec == "aac" and _stated_priming(track) > 0)
    delay = 0 if is_stated else _UNSTATED_DELAYS.get((container.format.name, codec), 0)
    for piece in samples:
        yield piece[delay:]
        delay = max(delay - len(piece), 0)


def _stated_priming(track: av.AudioStream) -> int:
    """The samples of priming that the container states. PyAV 19 calls them `initial_padding`, and PyAV 18 `delay`."""
    return getattr(track.codec_context, "initial_padding", track.codec_context.delay)


def _frames_late(container: InputContainer, track: av.AudioStream) -> int:
    """FFmpeg's WMA decoder drops two frames but stamps the rest as if it had not. Its own encoder adds only one."""
    if track.codec_context.codec.canonical_name not in ("wmav1", "wmav2"):
        return 0
    return 1 if container.metadata.get("encoder", "").startswith("Lavf") else 2


def _blocks(container: InputContainer, track: av.AudioStream, stream: Stream, file: BinaryIO) -> Iterator[Array]:
    with closing(container):
        pieces = _pieces(container, track, stream)
        pieces = _from_time_zero(pieces, stream.rate) if (track.start_time or 0) < 0 else pieces
        placed = on_time(pieces, stream, _BROADCAST_GAP if _is_broadcast(container) else MOST_SILENCE)
        total = 0
        for block in in_blocks(_without_delay(placed, container, track), file):
            total += len(block)
            yield block
    if stream.announced and total / stream.rate < stream.announced - _SHORTFALL and not stream.closed_up:
        stream.warnings.append(DAMAGED)
