"""Whisper (Radford et al., 2022), run by CTranslate2: a passage's language, its text, and the times of given words."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import ctranslate2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from tokenizers import Tokenizer

from amt_cli.arrays import Array
from amt_cli.music.lyrics import is_spaced
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.words.model_cache import TOKENIZER, converted_model
from amt_cli.words.passages import RATE

_WINDOW, _HOP, _FRAMES = 400, 160, 3000  # samples, samples, and the frames of the 30 s that it always reads
_RANGE = 8.0  # decades of power that the features keep
_STEP = 2 * _HOP / RATE  # s between the encoder's outputs
_BEAM = 3
_TOKENS_A_SECOND, _MOST_TOKENS = 8, 440


class Text(NamedTuple):
    text: str
    log_probability: float  # the mean of its tokens'


class Whisper:
    def __init__(self, name: str, threads: int) -> None:
        from librosa.filters import mel

        folder = converted_model(name)
        try:
            self._model = ctranslate2.models.Whisper(str(folder), compute_type="int8", intra_threads=threads)
            self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER)).compile()
            added = json.loads((folder / TOKENIZER).read_bytes())["added_tokens"]
        except Exception as error:  # neither library has a class of its own
            raise InputError(f"{folder}: is damaged; remove it, and amt gets {name} again") from error
        self._special = {own["content"].strip("<|>"): own["id"] for own in added}
        self._filters = mel(sr=RATE, n_fft=_WINDOW, n_mels=self._model.n_mels)

    def check_language(self, language: str) -> None:
        known = ["en"]
        if self._model.is_multilingual:
            known = [code for code in self._special if code.isalpha() and len(code) <= 3]
        if language not in known:
            raise SettingsError(f"unknown language '{language}'; {suggestion(language[:2], known)}")

    def encode(self, samples: Array) -> Array:
        """Up to 30 s of sound, as the other methods take it."""
        padded = np.pad(np.pad(samples, (0, _FRAMES * _HOP - len(samples))), _WINDOW // 2, "reflect")
        frames = sliding_window_view(padded, _WINDOW)[::_HOP][:_FRAMES] * np.hanning(_WINDOW + 1)[:-1]
        decades = np.log10(np.maximum(self._filters @ np.abs(np.fft.rfft(frames).T) ** 2, 1e-10))
        features = np.maximum(decades, decades.max() - _RANGE) / 4 + 1
        return np.array(self._model.encode(_stored(features[None])))

    def languages(self, encoded: Array) -> dict[str, float]:
        """Each language's probability, by its code."""
        if not self._model.is_multilingual:
            return {"en": 1.0}
        return {token.strip("<|>"): chance for token, chance in self._model.detect_language(_stored(encoded))[0]}

    def recognise(self, encoded: Array, seconds: float, language: str) -> Text:
        prompt = [*self._opening(language), self._special["notimestamps"]]
        longest = min(2 * (round(_TOKENS_A_SECOND * seconds) + 16), _MOST_TOKENS)  # it generates half of this
        options = {"beam_size": _BEAM, "max_length": longest, "return_scores": True}
        (result,) = self._model.generate(_stored(encoded), [prompt], **options)
        return Text(self._tokenizer.decode(result.sequences_ids[0]), result.scores[0])

    def align(self, encoded: Array, seconds: float, language: str, words: Sequence[str]) -> Array:
        """The times (s) at which its attention comes to each word, and then leaves the last."""
        pairs = zip(["", *words], words, strict=False)
        spaced = (" " * is_spaced(before, word) + word for before, word in pairs)
        each = [self._tokenizer.encode(word, add_special_tokens=False).ids for word in spaced]
        tokens = [token for word in each for token in word][:_MOST_TOKENS]
        frames = round(seconds * RATE / _HOP)
        (result,) = self._model.align(_stored(encoded), self._opening(language), [tokens], frames)
        numbers, steps = np.array(result.alignments).T
        firsts = np.searchsorted(numbers, np.cumsum([0, *map(len, each)]))
        return _STEP * steps.take(firsts, mode="clip")

    def _opening(self, language: str) -> list[int]:
        names = ["startoftranscript", *([language, "transcribe"] if self._model.is_multilingual else [])]
        return [self._special[name] for name in names]


@lru_cache(maxsize=1)
def load(name: str, threads: int) -> Whisper:
    """Load a model, and keep it for the rest of a batch."""
    return Whisper(name, threads)


def _stored(array: Array) -> "ctranslate2.StorageView":
    return ctranslate2.StorageView.from_array(np.ascontiguousarray(array, np.float32))
