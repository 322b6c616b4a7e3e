"""From a Whisper model as its makers publish it, to CTranslate2's form with 8-bit weights. It needs no torch."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from safetensors import SafetensorError, safe_open

from amt_cli.arrays import Array
from amt_cli.runtime.errors import InputError

_TIMESTAMPS, _TIMESTAMP_STEP = 1501, 0.02  # the last tokens, which older tokenizers do not list; and their s


def convert(source: Path, target: Path, name: str) -> None:
    try:
        shape, generation, tokenizer = (
            json.loads((source / f"{file}.json").read_bytes()) for file in ("config", "generation_config", "tokenizer")
        )
        with safe_open(source / "model.safetensors", "numpy") as weights:
            spec = _Filler(weights).filled(shape)
        spec.register_vocabulary(_tokens(tokenizer, shape["vocab_size"]))
        spec.config.suppress_ids = generation["suppress_tokens"]
        spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
        spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
        spec.config.alignment_heads = generation.get("alignment_heads") or _later_heads(shape)
        spec.validate()
    except (KeyError, TypeError, ValueError, SafetensorError) as error:
        raise InputError(f"{name}: is not a Whisper model that amt can read ({error})") from error
    spec.optimize(quantization="int8")
    spec.save(str(target))


def _tokens(tokenizer: dict[str, Any], count: int) -> list[str]:
    numbers = tokenizer["model"]["vocab"] | {own["content"]: own["id"] for own in tokenizer["added_tokens"]}
    timestamps = [f"<|{_TIMESTAMP_STEP * step:.2f}|>" for step in range(_TIMESTAMPS)]
    return [*sorted(numbers, key=numbers.__getitem__), *timestamps][:count]


def _later_heads(shape: dict[str, Any]) -> list[tuple[int, int]]:
    """Where a model does not say which attention heads follow the time, those of the decoder's second half do."""
    layers, heads = shape["decoder_layers"], shape["decoder_attention_heads"]
    return [(layer, head) for layer in range(layers // 2, layers) for head in range(heads)]


class _Filler:
    def __init__(self, weights: Any) -> None:
        self._weights = weights

    def filled(self, shape: dict[str, Any]) -> WhisperSpec:
        spec = WhisperSpec(
            *(shape[f"{side}_{size}"] for side in ("encoder", "decoder") for size in ("layers", "attention_heads"))
        )
        for side, stack in ("encoder", spec.encoder), ("decoder", spec.decoder):
            stack.position_encodings.encodings = self._read(f"{side}.embed_positions.weight")
            self._norm(stack.layer_norm, f"{side}.layer_norm")
            for number, layer in enumerate(stack.layer):
                self._layer(layer, f"{side}.layers.{number}", attends_to_sound=side == "decoder")
        self._linear(spec.encoder.conv1, "encoder.conv1")
        self._linear(spec.encoder.conv2, "encoder.conv2")
        spec.decoder.embeddings.weight = spec.decoder.projection.weight = self._read("decoder.embed_tokens.weight")
        return spec

    def _layer(self, layer: Any, name: str, attends_to_sound: bool) -> None:
        own = layer.self_attention
        self._linear(own.linear[0], *(f"{name}.self_attn.{kind}_proj" for kind in "qkv"))
        self._linear(own.linear[1], f"{name}.self_attn.out_proj")
        self._norm(own.layer_norm, f"{name}.self_attn_layer_norm")
        if attends_to_sound:
            for linear, kinds in zip(layer.attention.linear, (["q"], ["k", "v"], ["out"]), strict=True):
                self._linear(linear, *(f"{name}.encoder_attn.{kind}_proj" for kind in kinds))
            self._norm(layer.attention.layer_norm, f"{name}.encoder_attn_layer_norm")
        self._linear(layer.ffn.linear_0, f"{name}.fc1")
        self._linear(layer.ffn.linear_1, f"{name}.fc2")
        self._norm(layer.ffn.layer_norm, f"{name}.final_layer_norm")

    def _linear(self, linear: Any, *names: str) -> None:
        """Several are stacked into one. The keys' projection has no bias."""
        weights = [self._read(f"{name}.weight") for name in names]
        biases = (
            np.zeros(len(weight), np.float32) if name.endswith("k_proj") else self._read(f"{name}.bias")
            for name, weight in zip(names, weights, strict=True)
        )
        linear.weight, linear.bias = np.concatenate(weights), np.concatenate(list(biases))

    def _norm(self, norm: Any, name: str) -> None:
        norm.gamma, norm.beta = self._read(f"{name}.weight"), self._read(f"{name}.bias")

    def _read(self, name: str) -> Array:
        return self._weights.get_tensor(f"model.{name}").astype(np.float32)
