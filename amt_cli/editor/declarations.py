"""TypeScript's declarations of what the pages are told and may ask. `make lint-web` checks the scripts with them.

Usage: python -m amt_cli.editor.declarations FILE.d.ts
"""

import json
import sys
from pathlib import Path

from msgspec import NODEFAULT, inspect

from amt_cli.editor import data
from amt_cli.editor.edits import AnyCommand
from amt_cli.formats.views.web.data import ChordSheet, Content, Recording

_TOLD = (Content, Recording, ChordSheet, data.State, data.Leaf, data.SavedPiece, data.Progress)
_PLAIN = {
    inspect.IntType: "number",
    inspect.FloatType: "number",
    inspect.StrType: "string",
    inspect.BoolType: "boolean",
    inspect.NoneType: "null",
}


def declarations() -> str:
    """Return a module with an interface for each struct, and the union `Command`."""
    interfaces: dict[str, str] = {}
    *told, command = inspect.multi_type_info([*_TOLD, AnyCommand])
    for each in told:
        _name(each, interfaces)
    return "\n".join([f"export type Command = {_name(command, interfaces)};", *interfaces.values(), ""])


def _name(kind: inspect.Type, interfaces: dict[str, str]) -> str:
    """Return a type as TypeScript writes it. Each struct in it is added to the `interfaces`."""
    match kind:
        case inspect.UnionType():
            return " | ".join(dict.fromkeys(_name(each, interfaces) for each in kind.types))
        case inspect.LiteralType():
            return " | ".join(map(json.dumps, kind.values))
        case inspect.ListType() | inspect.VarTupleType():
            return f"Array<{_name(kind.item_type, interfaces)}>"
        case inspect.TupleType():
            return f"[{', '.join(_name(each, interfaces) for each in kind.item_types)}]"
        case inspect.DictType():
            return f"Record<string, {_name(kind.value_type, interfaces)}>"
        case inspect.StructType():
            name = kind.cls.__name__ + "Command" * bool(kind.tag_field)
            if name not in interfaces:
                tag = [f'{kind.tag_field}: "{kind.tag}"'] if kind.tag_field else []
                fields = [*tag, *(_field(field, kind, interfaces) for field in kind.fields)]
                interfaces[name] = f"export interface {name} {{ {'; '.join(fields)} }}"
            return name
    return _PLAIN[type(kind)]


def _field(field: inspect.Field, owner: inspect.StructType, interfaces: dict[str, str]) -> str:
    """A field may be missing if it is left out at its default, which is so in every command too."""
    name = _name(field.type, interfaces)
    if field.default is NODEFAULT or not (owner.tag_field or owner.cls.__struct_config__.omit_defaults):
        return f"{field.encode_name}: {name}"
    return f"{field.encode_name}?: {name.removesuffix(' | null') if field.default is None else name}"


if __name__ == "__main__":
    (path := Path(sys.argv[1])).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(declarations())
