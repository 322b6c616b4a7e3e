"""Lossy codecs, video and damaged files, through FFmpeg."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

import av
import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio.headers import Header
from amt_cli.audio.stream import BLOCK, DAMAGED, Stream
from amt_cli.errors import InputError

_UNSTATED_DELAYS = {("mp3", "mp3"): 1105, ("avi", "mp3"): 1105, ("aac", "aac"): 1024}  # samples, as usually encoded
_SHORTFALL = 0.25  # s that a complete file may fall short of its header, through codec padding


def open_stream(file: BinaryIO, name: str, header: Header, cleanup: ExitStack) -> Stream:
    """Decode the main sound track of `file`."""
    options = {
        "protocol_whitelist": "none",  # a playlist can open nothing that it names
        "skip_initial_bytes": str(header.start),
        "ignore_length": str(int(header.understated)),
    }
    file.seek(0)
    try:
        container = av.open(file, "r", container_options=options, metadata_errors="ignore")
    except (av.FFmpegError, OSError, ValueError) as error:
        raise InputError(f"{name}: not audio, or too damaged to read") from error
    cleanup.enter_context(container)
    if not container.streams.audio:
        raise InputError(f"{name}: has no sound track")
    track = container.streams.best("audio") or container.streams.audio[0]
    if not isinstance(track, av.AudioStream) or not track.codec_context or not track.rate:
        raise InputError(f"{name}: not audio, or in a codec that cannot be decoded")
    stream = Stream(name, track.rate, iter(()), None if header.understated else _stated_length(track))
    stream.blocks = _blocks(track, stream)
    return stream


def _stated_length(track: av.AudioStream) -> float | None:
    """The track's length (s), unless FFmpeg only guessed it from the bit rate or the video."""
    container = track.container
    assert isinstance(container, av.container.InputContainer)
    if container.format.name == "aac" or (container.format.name == "mp3" and not track.start_time):
        return None
    if track.duration and track.time_base:
        return float(track.duration * track.time_base)
    return container.duration / av.time_base if container.duration and len(container.streams) == 1 else None


def _frames(track: av.AudioStream, stream: Stream) -> Iterator[av.AudioFrame]:
    """Every frame that decodes. A bad packet becomes silence, so that later notes keep their time."""
    container, lost, damaged = track.container, 0, False
    assert isinstance(container, av.container.InputContainer)
    try:
        for packet in container.demux(track):
            try:
                frames = track.decode(packet)
            except av.FFmpegError:
                lost += round((packet.duration or 0) * (packet.time_base or 0) * track.rate)
                damaged = True
                continue
            if lost and frames:
                yield _silence(frames[0], lost)
                lost = 0
            yield from frames
    except (av.FFmpegError, IndexError):
        damaged = True
    if damaged:
        stream.warnings.append(DAMAGED)


def _silence(like: av.AudioFrame, samples: int) -> av.AudioFrame:
    zeros = np.zeros((like.layout.nb_channels, samples), np.float32)
    frame = av.AudioFrame.from_ndarray(zeros, "fltp", like.layout.name)
    frame.rate = like.rate
    return frame


def _samples(track: av.AudioStream, stream: Stream) -> Iterator[Array]:
    """Frames as (samples, channels) floats, in the track's first layout and rate even if those change."""
    layout, form, converter = track.layout, None, None
    for frame in _frames(track, stream):
        if converter is None or form != (frame.format.name, frame.layout.name, frame.rate):
            form = (frame.format.name, frame.layout.name, frame.rate)
            converter = av.AudioResampler("flt", layout, int(stream.rate))
        for converted in converter.resample(frame):
            yield converted.to_ndarray().reshape(converted.samples, -1)


def _on_time(pieces: Iterator[Array], track: av.AudioStream) -> Iterator[Array]:
    """Undo the start delays that no header states. FFmpeg undoes those that one does."""
    container, codec = track.container, track.codec_context.codec.canonical_name
    delay = 0 if track.start_time else _UNSTATED_DELAYS.get((container.format.name, codec), 0)
    # FFmpeg's WMA decoder drops two frames, as Microsoft's encoder needs, but its own encoder adds only one.
    lacks_a_frame = codec in ("wmav1", "wmav2") and container.metadata.get("encoder", "").startswith("Lavf")
    for index, piece in enumerate(pieces):
        if lacks_a_frame and not index:
            yield np.zeros_like(piece)
        yield piece[delay:]
        delay = max(delay - len(piece), 0)


def _blocks(track: av.AudioStream, stream: Stream) -> Iterator[Array]:
    pieces, held, total = [], 0, 0
    for piece in _on_time(_samples(track, stream), track):
        pieces.append(piece)
        held, total = held + len(piece), total + len(piece)
        if held >= BLOCK:
            yield np.concatenate(pieces)
            pieces, held = [], 0
    if pieces:
        yield np.concatenate(pieces)
    if stream.announced and total / stream.rate < stream.announced - _SHORTFALL:
        stream.warnings.append(DAMAGED)
