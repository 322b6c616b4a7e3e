"""From a Whisper model as its makers publish it, to CTranslate2's form with 8-bit weights. It needs no torch."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from safetensors import SafetensorError, deserialize
from tokenizers import Tokenizer

from amt_cli.hearing.words.model_check import checked
from amt_cli.hearing.words.model_files import TOKENIZER, ModelFiles, read_json
from amt_cli.hearing.words.vocabulary import Vocabulary
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import naming

_FLOATS = {"F16": "<f2", "F32": "<f4", "F64": "<f8"}
_EMBEDDING, _PROJECTION = "decoder.embed_tokens.weight", "proj_out.weight"
_KERNEL = 3  # frames that each of the encoder's convolutions reads


def convert(files: ModelFiles, target: Path) -> None:
    """Write a model into an empty folder. A `ValueError` says where its files disagree."""
    config, generation, tokenizer = map(read_json, (files.config, files.generation, files.tokenizer))
    _save_tokenizer(tokenizer, target / TOKENIZER)
    spec = _Filler(_read_weights(files.weights)).filled(config)
    vocabulary = Vocabulary(tokenizer, spec.get_vocabulary_size())
    spec.register_vocabulary(_marked(vocabulary))
    fitting = [settings for settings in (config, generation) if vocabulary.is_meant_by(settings)]
    stated = {key: value for settings in fitting for key, value in settings.items() if value is not None}
    spec.config.suppress_ids = stated.get("suppress_tokens")
    spec.config.suppress_ids_begin = stated.get("begin_suppress_tokens")
    spec.config.alignment_heads = stated.get("alignment_heads")
    spec.validate()
    spec.optimize(quantization="int8_float32")
    spec.save(str(target))
    checked(target)


def _save_tokenizer(tokenizer: dict[str, Any], path: Path) -> None:
    """Save it without the padding and truncation that training may have left on."""
    path.write_text(json.dumps(tokenizer | {"padding": None, "truncation": None}))
    try:
        Tokenizer.from_file(str(path))
    except Exception as error:  # the library has no class of its own
        raise ValueError(f"{TOKENIZER} is damaged ({error})") from error


def _marked(vocabulary: Vocabulary) -> list[str]:
    """List the tokens for CTranslate2, which takes a model for multilingual if one of them is empty.

    A vocabulary that was made anew for a language has none. Its last time stands in, since amt asks for no times.
    """
    lacks_the_mark = vocabulary.languages and "" not in vocabulary.numbers
    return [*vocabulary.tokens[:-1], ""] if lacks_the_mark else vocabulary.tokens


def _read_weights(paths: Sequence[Path]) -> dict[str, Array]:
    weights = {}
    for path in paths:
        try:
            with naming(path):
                tensors = deserialize(path.read_bytes())
        except SafetensorError as error:
            raise ValueError(f"{path.name} is damaged ({error})") from error
        while tensors:
            name, tensor = tensors.pop()
            weights[name.removeprefix("model.")] = _floats(name, tensor["dtype"], tensor["data"]).reshape(
                tensor["shape"]
            )
    return weights


def _floats(name: str, kind: str, data: bytearray) -> Array:
    if kind == "BF16":  # the upper half of a float32; NumPy has no such type
        values = (np.frombuffer(data, "<u2").astype(np.uint32) << 16).view(np.float32)
    elif kind in _FLOATS:
        values = np.frombuffer(data, _FLOATS[kind])
    else:
        raise ValueError(f"{name} is of type {kind}, and not of 16, 32 or 64-bit floats")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds numbers that are not finite")
    return values


class _Filler:
    """Moves each weight to its place. The weights give the sizes, but for the numbers of layers and heads."""

    def __init__(self, weights: dict[str, Array]) -> None:
        self._weights = weights
        if _PROJECTION in weights:  # a file may hold either or both, as they are usually the same
            weights.setdefault(_EMBEDDING, weights[_PROJECTION])
        self._embedding = self._take(_EMBEDDING, None, None)
        self._width = self._embedding.shape[1]

    def filled(self, config: dict[str, Any]) -> WhisperSpec:
        if (activation := config.get("activation_function", "gelu")) != "gelu":
            raise ValueError(f"its activation is {activation}, and not gelu")
        sizes = []
        for side in "encoder", "decoder":
            stated = config[f"{side}_layers"]
            layers = len({name.split(".")[2] for name in self._weights if name.startswith(f"{side}.layers.")})
            if stated != layers or not layers:
                raise ValueError(f"config.json gives the {side} {stated} layers, and the weights have {layers}")
            sizes += [layers, config[f"{side}_attention_heads"]]
        spec = WhisperSpec(*sizes)
        for side, stack in ("encoder", spec.encoder), ("decoder", spec.decoder):
            stack.position_encodings.encodings = self._take(f"{side}.embed_positions.weight", None, self._width)
            self._norm(stack.layer_norm, f"{side}.layer_norm")
            for number, layer in enumerate(stack.layer):
                self._layer(layer, f"{side}.layers.{number}", attends_to_sound=side == "decoder")
        self._linear(spec.encoder.conv1, ["encoder.conv1"], self._width, None, _KERNEL)
        self._linear(spec.encoder.conv2, ["encoder.conv2"], self._width, self._width, _KERNEL)
        spec.decoder.embeddings.weight = self._embedding
        self._weights.setdefault(_PROJECTION, self._embedding)
        spec.decoder.projection.weight = self._take(_PROJECTION, *self._embedding.shape)
        if unused := [name for name in self._weights if name.startswith(("encoder.", "decoder."))]:
            raise ValueError(f"the weights have {min(unused)}, which is no part of Whisper")
        return spec

    def _layer(self, layer: Any, name: str, attends_to_sound: bool) -> None:
        self._attention(layer.self_attention, f"{name}.self_attn", ["q", "k", "v"], ["out"])
        if attends_to_sound:
            self._attention(layer.attention, f"{name}.encoder_attn", ["q"], ["k", "v"], ["out"])
        self._linear(layer.ffn.linear_0, [f"{name}.fc1"], None, self._width)
        self._linear(layer.ffn.linear_1, [f"{name}.fc2"], self._width, len(layer.ffn.linear_0.weight))
        self._norm(layer.ffn.layer_norm, f"{name}.final_layer_norm")

    def _attention(self, attention: Any, name: str, *groups: Sequence[str]) -> None:
        self._weights.setdefault(f"{name}.k_proj.bias", np.zeros(self._width, np.float32))  # the keys need none
        for linear, kinds in zip(attention.linear, groups, strict=True):
            self._linear(linear, [f"{name}.{kind}_proj" for kind in kinds], self._width, self._width)
        self._norm(attention.layer_norm, f"{name}_layer_norm")

    def _linear(self, linear: Any, names: Sequence[str], *shape: int | None) -> None:
        """Stack several maps of one shape into one."""
        weights = [self._take(f"{name}.weight", *shape) for name in names]
        linear.weight = np.concatenate(weights)
        linear.bias = np.concatenate([self._take(f"{name}.bias", len(weights[0])) for name in names])

    def _norm(self, norm: Any, name: str) -> None:
        norm.gamma, norm.beta = self._take(f"{name}.weight", self._width), self._take(f"{name}.bias", self._width)

    def _take(self, name: str, *shape: int | None) -> Array:
        """Take out a weight of this shape, in which None is any size."""
        if name not in self._weights:
            raise ValueError(f"the weights lack {name}")
        weight = self._weights.pop(name)
        sizes = zip(weight.shape, shape, strict=True)
        if weight.ndim != len(shape) or not weight.size or any(wanted not in (size, None) for size, wanted in sizes):
            raise ValueError(f"{name} has the shape {weight.shape}, which does not fit the other weights")
        return weight
