"""Loading settings, in layers: a method's preset, its model's own, a YAML file, then overrides.

settings.py defines the keys and their defaults.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import msgspec
import numpy as np
import yaml

from amt_cli.methods import checked_model, implementation
from amt_cli.methods.table import DEFAULT, Method, find_method
from amt_cli.music.instruments import find_instrument
from amt_cli.music.times import parse_time
from amt_cli.networks.model import read_model
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import decode_text
from amt_cli.runtime.files.yaml_text import in_sections, parse_yaml
from amt_cli.settings import NoteSettings, Settings

Tree = dict[str, Any]
Configs = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None  # of several, the later ones win

PAPER = "paper"  # in place of a file: the method's settings in configs/paper/

# These may be typed as m:ss.
_TIMES = (("audio", "start"), ("audio", "duration"), ("notes", "min_duration"), ("notation", "downbeat"))
_TRACKER_KEYS = {"reference", "threshold", "release", "ghost", "attack"}
_ENSEMBLES = {"satb": ["soprano", "alto", "tenor", "bass"]}
_INSTALLED = Path(__file__).parents[1] / "configs"
PRESETS = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "configs"


def load_settings(
    method: str | None = None,
    config: Configs = None,
    overrides: Mapping[str, object] | None = None,
    *,
    from_scratch: bool = False,
) -> Settings:
    """Merge the layers of settings. `overrides` has dotted keys, such as `notes.threshold`.

    The method is the one given, else the one that the overrides, the file or the model name, else the default.
    With `from_scratch`, as when training, the shipped model has no say.
    """
    names = [config] if isinstance(config, str | os.PathLike) else list(config or ())
    files = [
        None if name == PAPER and not Path(PAPER).is_file() else _read_config(Path(name)) for name in names if name
    ]
    flags = _nested(overrides or {})
    own = reduce(_merged, [*filter(None, files), flags])
    model = str(own["model"]) if own.get("model") else None
    chosen = find_method(method or own.get("method") or (read_model(Path(model)).method if model else DEFAULT))
    if model and not chosen.model:
        checked_model(chosen, model)  # refuses it by name, as another method's

    base = _read_preset(PRESETS / f"{chosen.name}.yaml")
    trained = None
    if chosen.model and (model or not from_scratch):
        base = _merged(base, checked_model(chosen, model).settings)
        trained = _trained_with(chosen, base, model)
    base = _with_implied_rule(base, own)
    for name, file in zip(names, files, strict=False):
        base = _merged(base, _read_preset(_paper_file(chosen)) if file is None else _with_instrument(file))
        _check_keys(chosen, base, str(name))
    sources = [str(name) for name, file in zip(names, files, strict=False) if file]
    source = " with ".join([*sources, "the options"] if flags else sources)
    settings = _typed(chosen, _merged(base, _with_instrument(flags)), source)
    if trained and trained.geometry != settings.geometry:
        needs = ", ".join(f"{key} {value}" for key, value in trained.geometry.items())
        raise SettingsError(
            f"{model or 'the shipped model'}: was trained on a spectrogram with {needs}; "
            "keep those settings, or train a model with yours"
        )
    return settings


def _with_implied_rule(preset: Tree, own: Tree) -> Tree:
    """Setting a key that the learned decoder does not read asks for the tracker, unless a rule is named too."""
    is_learned = preset.get("notes", {}).get("rule", NoteSettings().rule) == "learned"
    asks_for_tracker = isinstance(own.get("notes"), dict) and _TRACKER_KEYS & own["notes"].keys()
    return _merged(preset, {"notes": {"rule": "tracker"}}) if is_learned and asks_for_tracker else preset


def _with_instrument(layer: Tree) -> Tree:
    """The settings of the instrument that a layer names lie just under that layer's own."""
    if not layer.get("instrument"):
        return layer
    given = layer["instrument"]
    listed = given if isinstance(given, list | tuple) else str(given).split(",")
    plain = ("-".join(str(name).lower().split()) for name in listed)
    names = [*_ENSEMBLES.get(name, [name]) for name in plain]
    first, *others = (find_instrument(name).notes or {} for name in names)
    return _merged({"notes": {} if others else first}, layer | {"instrument": ",".join(names)})


def _trained_with(method: Method, tree: Tree, model: str | None) -> Settings:
    """Wrong settings inside a model are that file's fault, not the user's."""
    try:
        return _typed(method, tree, model or "the shipped model")
    except SettingsError as error:
        raise InputError(str(error)) from error


def to_yaml(settings: Settings, ascii_only: bool = False) -> str:
    return yaml.safe_dump(msgspec.to_builtins(settings), sort_keys=False, allow_unicode=not ascii_only)


def parse_assignment(text: str) -> tuple[str, object]:
    """Parse `KEY=VALUE`, in which the value is YAML."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise SettingsError(f"--set {text}: expected KEY=VALUE, such as notes.threshold=30")
    return key.strip(), _parse(value, f"--set {text}")


def _paper_file(method: Method) -> Path:
    path = PRESETS / PAPER / f"{method.name}.yaml"
    if not path.exists():
        raise SettingsError(f"{method.name} is this project's own method, and has no paper's settings")
    return path


def _parse(text: str, source: str) -> object:
    try:
        return parse_yaml(text)
    except ValueError as error:
        raise SettingsError(f"{source}: {error}") from error


def _read_config(path: Path) -> Tree:
    try:
        data = limits.read_within(path, limits.SETTINGS)
    except InputError as error:
        raise SettingsError(str(error)) from error
    return _as_tree(decode_text(data), path)


def _read_preset(path: Path) -> Tree:
    return _as_tree(path.read_text(), path)


def _as_tree(text: str, path: Path) -> Tree:
    tree = _parse(text.expandtabs(2), str(path))
    if not isinstance(tree, dict | None):
        raise SettingsError(f"{path}: expected keys with values, as `amt config METHOD` prints them")
    return _nested(tree or {})


def _nested(flat: Mapping[str, object]) -> Tree:
    """Dotted keys become sections, and paths and NumPy's numbers become plain values."""
    tree: Tree = {}
    for key, value in flat.items():
        if isinstance(value, os.PathLike | np.generic):
            value = value.item() if isinstance(value, np.generic) else os.fspath(value)
        tree = _merged(tree, in_sections(key, value))
    return tree


def _with_times_in_seconds(tree: Tree, source: str) -> Tree:
    for section, key in _TIMES:
        if isinstance(tree.get(section), dict) and ":" in str(value := tree[section].get(key)):
            try:
                is_list = isinstance(value, list | tuple)
                seconds = [parse_time(str(time)) for time in value] if is_list else parse_time(str(value))
            except ValueError as error:
                raise SettingsError(f"{source}: {section}.{key}: {error}") from error
            tree = _merged(tree, {section: {key: seconds}})
    return tree


def _with_numbers_as_titles(tree: Tree) -> Tree:
    """YAML reads the title 1979 as a number."""
    for key in "title", "composer":
        if isinstance(tree.get("notation"), dict) and type(number := tree["notation"].get(key)) is int:
            tree = _merged(tree, {"notation": {key: str(number)}})
    return tree


def _merged(base: Tree, layer: Tree) -> Tree:
    """A section that is left empty changes nothing."""
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(base.get(key), dict) and isinstance(value, dict | None):
            value = {**base[key], **(value or {})}
        merged[key] = value
    return merged


def _fields(section: type[msgspec.Struct], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted name and the type of every section and key."""
    for field in msgspec.structs.fields(section):
        yield prefix + field.name, field.type
        if isinstance(field.default, msgspec.Struct):
            yield from _fields(type(field.default), f"{prefix}{field.name}.")


def _check_keys(method: Method, tree: Tree, source: str) -> None:
    known = dict(_fields(implementation(method).Settings))
    for name, value in tree.items():
        keys = [f"{name}.{key}" for key in value] if isinstance(value, dict) else []
        for key in [*keys, str(name)]:
            if key not in known:
                elsewhere = [other for other in known if other.endswith("." + key.rpartition(".")[2])]
                hint = f"did you mean '{elsewhere[0]}'?" if elsewhere else suggestion(key, known)
                raise SettingsError(f"{source}: unknown key '{key}' for {method.name}; {hint}")


def _choices(kind: object) -> list[str]:
    """What a key allows, if that includes some words. Beside words, a key takes only numbers or null."""
    options = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    words = [*get_args(option) for option in options if get_origin(option) is Literal]
    takes_numbers = any(get_origin(option) is not Literal and option is not NoneType for option in options)
    return [*map(str, words), *(["a number"] if words and takes_numbers else [])]


def _typed(method: Method, tree: Tree, source: str) -> Settings:
    _check_keys(method, tree, source)
    tree = _with_numbers_as_titles(_with_times_in_seconds(tree, source))
    kind: type[Settings] = implementation(method).Settings
    tree = {key: value for key, value in tree.items() if value is not None} | {"method": method.name}
    try:
        settings = msgspec.convert(tree, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        section, _, key = place.partition(".")
        if isinstance(tree.get(section), dict) and key in tree[section]:
            value = tree[section][key]
            if isinstance(value, str) and (choices := _choices(dict(_fields(kind))[place])):
                cause = suggestion(value, choices)
            place = f"{place} cannot be {value!r}"
        raise SettingsError(": ".join(filter(None, (source, place, cause[0].lower() + cause[1:])))) from error
    if objection := _objection(method, settings):
        raise SettingsError(f"{source}: {objection}" if source else objection)
    return settings


def _objection(method: Method, settings: Settings) -> str | None:
    """Say what the settings ask of a method that it cannot do."""
    if method.factorises:
        if settings.notes.rule == "network":
            return f"notes.rule 'network' is for {DEFAULT} only; use learned, tracker or threshold"
    elif settings.factors:
        return f"{method.name} has no factors; choose a factorisation, such as -m nmf-hsc"
    elif settings.notes.rule == "learned":
        return "notes.rule 'learned' is for the factorisations; use network, tracker or threshold"
    return None
