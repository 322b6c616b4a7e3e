"""Model files: `.npz` archives without pickle.

Beside the method's own arrays stand `format_version`, `method` and `settings`: as JSON, the sections of the
settings that the model was trained with and must be used with.
"""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from amt_cli.networks import SHIPPED
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.atomic import write_bytes

FORMAT_VERSION = 2  # 2 lets a note-net have a second stack, which a reader of 1 would pass over
_MOST_ARRAYS = 256

Shapes = Mapping[str, tuple[str | int, ...]]  # each array's axes: a length, or a name that arrays share


@dataclass(frozen=True)
class Model:
    method: str
    settings: dict[str, Any]
    arrays: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]


def write_model(path: Path, model: Model) -> None:
    write_bytes(path, model_bytes(model))


def model_bytes(model: Model) -> bytes:
    header = {
        "format_version": FORMAT_VERSION,
        "method": model.method,
        "settings": json.dumps(model.settings),
    }
    contents: dict[str, Any] = {**header, **model.arrays}
    np.savez_compressed(file := io.BytesIO(), **contents)
    return file.getvalue()


def read_model(path: Path) -> Model:
    with naming(path), path.open("rb") as file:
        try:
            limits.check_size(path, file.seek(0, os.SEEK_END), limits.MODEL)
            with zipfile.ZipFile(file) as archive:
                limits.check_size(path, sum(member.file_size for member in archive.infolist()), limits.MODEL)
                if len(archive.infolist()) > _MOST_ARRAYS:
                    raise InputError(f"{path}: has more than a model's limit of {_MOST_ARRAYS} arrays")
                read = np.lib.format.read_array
                arrays = {name.removesuffix(".npy"): read(archive.open(name)) for name in archive.namelist()}
            version = int(arrays.pop("format_version"))
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: has model format {version}, which needs a newer amt")
            method, settings = str(arrays.pop("method")), dict(json.loads(str(arrays.pop("settings"))))
            if not all(key in ("spectrogram", "solver") and isinstance(part, dict) for key, part in settings.items()):
                raise InputError(f"{path}: holds settings that are not a model's to make")
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib and NumPy's header parser each have their own
            raise InputError(f"{path}: not an amt model file, or a damaged one") from error
    return Model(method, settings, arrays)


@cache
def shipped_weights(name: str) -> dict[str, Array]:
    """The arrays of one of the small networks that read notes."""
    return read_model(SHIPPED / f"{name}.npz").arrays


def check_shapes(model: Model, shapes: Shapes) -> dict[str, int]:
    """The lengths of the named axes; raises ValueError unless the arrays are finite and fit `shapes`."""
    lengths: dict[str, int] = {}
    for name, axes in shapes.items():
        array = model.arrays.get(name)
        if array is None or array.dtype.kind not in "fiu" or array.ndim != len(axes) or not array.size:
            raise ValueError(f"array '{name}' is missing or malformed")
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(f"array '{name}' is not finite")
        for axis, length in zip(axes, array.shape, strict=True):
            if length != (axis if isinstance(axis, int) else lengths.setdefault(axis, length)):
                raise ValueError(f"array '{name}' has the wrong shape")
    return lengths
