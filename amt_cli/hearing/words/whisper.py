"""Whisper (Radford et al., 2022), run by CTranslate2: a passage's language, its text, and the times of given words."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import ctranslate2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from tokenizers import Tokenizer
lazy from librosa.filters import mel

from amt_cli.hearing.words.model_cache import converted_model
from amt_cli.hearing.words.model_check import checked
from amt_cli.hearing.words.model_files import TOKENIZER
from amt_cli.hearing.words.passages import RATE
from amt_cli.hearing.words.turns import align_in_turns
from amt_cli.hearing.words.vocabulary import NO_TIMESTAMPS
from amt_cli.music.lyrics import is_spaced
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, SettingsError, suggestion

_WINDOW, _HOP, _FRAMES = 400, 160, 3000  # samples, samples, and the frames of the 30 s that it always reads
_RANGE = 8.0  # decades of power that the features keep
_STEP = 2 * _HOP / RATE  # s between the encoder's outputs
_BEAM = 3
_TOKENS_A_SECOND, _MOST_TOKENS = 8, 440
_DENSE_SCRIPT = 2  # characters a token; Hindi, for one, has fewer, and so needs more tokens a second
_FEWEST_STEPS = 2  # in which CTranslate2 can align


class Text(NamedTuple):
    text: str
    log_probability: float  # the mean of its tokens'


class Whisper:
    def __init__(self, name: str, threads: int) -> None:
        folder = converted_model(name)
        try:
            self._vocabulary = checked(folder)
            self._model = ctranslate2.models.Whisper(str(folder), compute_type="int8", intra_threads=threads)
            self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER)).compile()
        except Exception as error:  # neither library has a class of its own
            raise InputError(f"{folder}: is damaged ({error}); remove it, and amt gets {name} again") from error
        self._name = name
        self._filters = mel(sr=RATE, n_fft=_WINDOW, n_mels=self._model.n_mels)

    def check_language(self, language: str) -> None:
        known = self._vocabulary.languages
        if not known and language != "en":
            raise SettingsError(f"{self._name} knows only English, and not '{language}'")
        if known and language not in known:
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
        if not self._vocabulary.languages:
            report.caution(f"{self._name} knows only English; give --language en if the song is in English")
            return {"en": 1.0}
        return {token.strip("<|>"): chance for token, chance in self._model.detect_language(_stored(encoded))[0]}

    def recognise(self, encoded: Array, seconds: float, language: str) -> Text:
        """Find a passage's text. Its length is bounded, since the model may run in a circle."""
        prompt = [*self._vocabulary.opening(language), self._vocabulary.numbers[NO_TIMESTAMPS]]
        for most in min(round(_TOKENS_A_SECOND * seconds) + 16, _MOST_TOKENS // 2), _MOST_TOKENS:
            options = {"beam_size": _BEAM, "max_length": 2 * most, "return_scores": True}  # it generates half of that
            (result,) = self._model.generate(_stored(encoded), [prompt], **options)
            tokens = result.sequences_ids[0]
            text = self._tokenizer.decode(tokens)
            if len(tokens) < most or len(text) > _DENSE_SCRIPT * len(tokens):
                break
        return Text(text, result.scores[0])

    def align(self, encoded: Array, seconds: float, language: str, words: Sequence[str]) -> Array:
        """Find the times (s) at which its attention comes to each word, and then leaves the last."""
        opening, last_step = self._vocabulary.opening(language), round(seconds * RATE / _HOP) // 2

        def align_tokens(tokens: list[int], first_step: int) -> Array:
            # The encoder's outputs hold their own times, so the model does not mind their order.
            rest = _stored(np.roll(encoded, -first_step, axis=1))
            frames = 2 * max(last_step - first_step, _FEWEST_STEPS)
            (result,) = self._model.align(rest, opening, [tokens], frames)
            numbers, steps = np.array(result.alignments).T
            firsts = np.searchsorted(numbers, np.arange(len(tokens) + 1))
            return (first_step + steps.take(firsts, mode="clip")).clip(first_step, last_step)

        pairs = zip(["", *words], words, strict=False)
        spaced = (" " * is_spaced(before, word) + word for before, word in pairs)
        each = [self._tokenizer.encode(word, add_special_tokens=False).ids for word in spaced]
        return _STEP * align_in_turns(align_tokens, each, _MOST_TOKENS)


@lru_cache(maxsize=1)
def load(name: str, threads: int) -> Whisper:
    """Load a model, and keep it for the rest of a batch."""
    return Whisper(name, threads)


def _stored(array: Array) -> ctranslate2.StorageView:
    return ctranslate2.StorageView.from_array(np.ascontiguousarray(array, np.float32))
