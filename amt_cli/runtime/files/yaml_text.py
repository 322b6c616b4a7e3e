"""YAML as settings need it: bounded, with plain numbers, and with nothing lost to a repeated key."""

import re
from typing import Any

import yaml

from amt_cli.runtime.files.limits import DEEPEST

_MOST_ALIASES = 16  # each can double what the text stands for


def parse_yaml(text: str) -> object:
    """Dotted keys become sections, and a section that stands twice is one. Raises ValueError."""
    try:
        _check_bounds(text)
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise ValueError(
            "not valid YAML" + (f" at line {mark.line + 1}: {problem}" if mark and problem else "")
        ) from error


def _check_bounds(text: str) -> None:
    depth = aliases = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > DEEPEST:
            raise ValueError(f"nested deeper than the limit of {DEEPEST} levels")
        if aliases > _MOST_ALIASES:
            raise ValueError(f"has more than the limit of {_MOST_ALIASES} aliases")


def in_sections(key: object, value: object) -> dict[str, Any]:
    """Nest a dotted key: `a.b` and 1 give `{a: {b: 1}}`."""
    first, *rest = str(key).split(".", DEEPEST)
    for part in reversed(rest):
        value = {part: value}
    return {first: value}


class _Loader(yaml.SafeLoader):
    pass


def _integer(loader: _Loader, node: yaml.ScalarNode) -> int | str:
    """YAML 1.1 reads `21:59` as a number in base 60, and `060` in base 8. Settings want neither."""
    return int(node.value) if re.fullmatch(r"[-+]?\d{1,99}", node.value) else str(node.value)


def _mapping(loader: _Loader, node: yaml.MappingNode) -> dict[str, Any]:
    own = [(key, value) for key, value in node.value if key.tag != "tag:yaml.org,2002:merge"]
    inherited = yaml.MappingNode(node.tag, [pair for pair in node.value if pair not in own])
    tree: dict[str, Any] = {}
    for key, value in own:
        entry = in_sections(*(loader.construct_object(part, deep=True) for part in (key, value)))
        tree = _united(tree, entry, key.start_mark.line + 1)
    return {str(key): value for key, value in loader.construct_mapping(inherited, deep=True).items()} | tree


def _united(earlier: dict[str, Any], later: dict[str, Any], line: int) -> dict[str, Any]:
    tree = dict(earlier)
    for key, new in later.items():
        old = tree.setdefault(key, new)
        if isinstance(old, dict | None) and isinstance(new, dict | None) and (old or new):
            tree[key] = _united(old or {}, new or {}, line)
        elif old is not new and old != new:
            raise ValueError(f"line {line}: '{key}' is set twice, to different values")
    return tree


_Loader.add_constructor("tag:yaml.org,2002:int", _integer)
_Loader.add_constructor("tag:yaml.org,2002:map", _mapping)
