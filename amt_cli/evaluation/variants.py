"""The methods and settings that a benchmark compares. A key such as `dnmf:solver.sparsity` is for one method alone."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from amt_cli.methods.table import find_method
from amt_cli.pipeline.settings_loader import Configs, load_settings, parse_assignment
from amt_cli.runtime.errors import SettingsError
from amt_cli.settings import Settings

_MOST = 10_000  # combinations


class Variant(NamedTuple):
    settings: Settings
    swept: dict[str, object]  # its value of each key that is varied


def parse_sweeps(texts: Iterable[str]) -> dict[str, list[object]]:
    """Parse each `--sweep`. A key that is given several times has all their values, each once."""
    sweep: dict[str, list[object]] = {}
    for key, values in map(_parse_sweep, texts):
        earlier = sweep.get(key, [])
        sweep[key] = earlier + [value for value in values if value not in earlier]
    return sweep


def _parse_sweep(text: str) -> tuple[str, list[object]]:
    """Parse `KEY=A,B,...`, in which each value is YAML."""
    key, _, values = text.partition("=")
    if not key.strip() or not all(value.strip() for value in values.split(",")):
        raise SettingsError(f"--sweep {text}: expected KEY=A,B,..., such as notes.sensitivity=0.4,0.5,0.6")
    return key.strip(), [parse_assignment(f"{key}={value}")[1] for value in values.split(",")]


def variants_of(
    methods: Sequence[str], config: Configs, overrides: Mapping[str, object], sweep: Mapping[str, Sequence[object]]
) -> list[Variant]:
    """Each method with every combination of its values. Without `methods`, the settings name one."""
    if prod(map(len, sweep.values())) not in range(1, _MOST + 1):
        raise SettingsError(f"a sweep must have from 1 to {_MOST} combinations")
    shared = {key: value for key, value in overrides.items() if ":" not in key}
    names = [find_method(name).name for name in methods] or [load_settings(None, config, shared).method]
    for key in (*overrides, *sweep):
        if ":" in key and find_method(key.partition(":")[0]).name not in names:
            raise SettingsError(f"{key}: that method is not among those measured; add it with -m")
    variants = []
    for name in names:
        own, lists = _for_method(name, overrides), _for_method(name, sweep)
        for values in product(*lists.values()):
            swept = dict(zip(lists, values, strict=True))
            variants.append(Variant(load_settings(None if "method" in swept else name, config, own | swept), swept))
    return variants


def _for_method[T](name: str, values: Mapping[str, T]) -> dict[str, T]:
    """Its own win over those for all."""
    keys = sorted(values, key=lambda key: ":" in key)
    named = ((key, *key.rpartition(":")[::2]) for key in keys)
    return {bare: values[key] for key, method, bare in named if not method or find_method(method).name == name}
