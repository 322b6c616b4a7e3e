"""Checking a converted Whisper model against its own weights.

CTranslate2 trusts a model's tables. A head or a token that the weights lack crashes it, and an empty table of languages
makes every song English.
"""

import json
import os
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from amt_cli.hearing.words.model_files import CONFIG, TOKENIZER, read_json
from amt_cli.hearing.words.vocabulary import END, NO_TIMESTAMPS, Vocabulary
from amt_cli.runtime.files.atomic import write_bytes

_LEAST_POSITIONS = {"encoder": 1500, "decoder": 448}  # for 30 s of sound, and for its tokens
_PUBLISHED_WIDTHS, _HEAD_WIDTH = (384, 512, 768, 1024, 1280), 64  # of Whisper's sizes, and of a head in each
_SPACE = "Ġ"  # as a token


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    value: int  # of a scalar


def checked(folder: Path) -> Vocabulary:
    """Mend the tables of a converted model, and return its tokens. A `ValueError` says what cannot be mended."""
    variables = _variables(folder / "model.bin")
    count, width = variables["decoder/embeddings/weight"].shape
    for side, least in _LEAST_POSITIONS.items():
        heads = variables[f"{side}/num_heads"].value
        if heads < 1 or width % heads or (width in _PUBLISHED_WIDTHS and heads * _HEAD_WIDTH != width):
            raise ValueError(f"config.json gives the {side} {heads} heads, which do not fit its width of {width}")
        if (positions := variables[f"{side}/position_encodings/encodings"].shape[0]) < least:
            raise ValueError(f"the {side} has {positions} positions, and needs {least}")
    vocabulary = Vocabulary(read_json(folder / TOKENIZER), count)
    layers = len({found[1] for name in variables if (found := re.match(r"decoder/layer_(\d+)/", name))})
    stated = read_json(folder / CONFIG)
    mended = stated | token_tables(stated, vocabulary)
    mended["alignment_heads"] = alignment_heads(stated["alignment_heads"], layers, variables["decoder/num_heads"].value)
    if mended != stated:
        write_bytes(folder / CONFIG, json.dumps(mended).encode())
    return vocabulary


def token_tables(stated: dict[str, Any], vocabulary: Vocabulary) -> dict[str, list[int]]:
    """List the languages' tokens, those that are never written, and those that never begin a text."""
    end, numbers = vocabulary.numbers[END], range(len(vocabulary.tokens))
    steering = list(range(end + 1, vocabulary.numbers[NO_TIMESTAMPS]))
    never, not_first = (
        [number for number in stated[table] or () if isinstance(number, int) and number in numbers]
        for table in ("suppress_ids", "suppress_ids_begin")
    )
    return {
        "lang_ids": list(vocabulary.languages.values()),
        "suppress_ids": [number for number in never if number != end] or steering,
        "suppress_ids_begin": not_first or [vocabulary.numbers[_SPACE], end],
    }


def alignment_heads(stated: Any, layers: int, heads: int) -> list[list[int]]:
    """Choose the attention heads that follow the time, each as [layer, head].

    A list that names a head which the model lacks is another model's, such as its teacher's. Then, as without a list,
    those of the decoder's second half serve.
    """
    every = [[layer, head] for layer in range(layers) for head in range(heads)]
    if isinstance(stated, list) and stated and all(pair in every for pair in stated):
        return stated
    return every[layers // 2 * heads :]


def _variables(path: Path) -> dict[str, _Variable]:
    """Read the names and shapes in CTranslate2's file of weights, which its Python classes do not tell."""
    variables = {}
    with path.open("rb") as file:
        _version, _kind, _revision = _number(file, "I"), _text(file), _number(file, "I")
        for _ in range(_number(file, "I")):
            name = _text(file)
            shape = tuple(_number(file, "I") for _ in range(_number(file, "B")))
            _type, size = _number(file, "B"), _number(file, "I")
            if shape:
                file.seek(size, os.SEEK_CUR)
            variables[name] = _Variable(shape, 0 if shape else int.from_bytes(file.read(size), "little", signed=True))
        for _ in range(_number(file, "I")):
            alias, name = _text(file), _text(file)
            variables[alias] = variables[name]
    return variables


def _number(file: BinaryIO, code: str) -> int:
    return struct.unpack(code, file.read(struct.calcsize(code)))[0]


def _text(file: BinaryIO) -> str:
    return file.read(_number(file, "H"))[:-1].decode()
