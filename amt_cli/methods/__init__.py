"""The methods: a spectrogram in, a salience out.

A method's module has `Settings`, which adds its own sections to the shared ones, and
`salience(spectrogram, settings, model)`. If it uses a model, it also has `check_model(model)`.
"""

from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from amt_cli.methods.table import METHODS, Method
from amt_cli.networks import SHIPPED
from amt_cli.runtime.errors import InputError, naming
lazy from amt_cli.methods.decoding.salience import Salience
lazy from amt_cli.networks.model import Model, read_model
lazy from amt_cli.settings import Settings
lazy from amt_cli.sound.spectrogram import Spectrogram


def implementation(method: Method) -> ModuleType:
    return import_module(f"{__name__}.{method.module}")


def find_salience(spectrogram: Spectrogram, settings: Settings) -> Salience:
    """Run the method that the settings name."""
    method = METHODS[settings.method]
    return implementation(method).salience(spectrogram, settings, load_model(settings) if method.model else None)


def load_model(settings: Settings) -> Model:
    """The model that the settings name, or the shipped one, checked against their method."""
    return checked_model(METHODS[settings.method], settings.model)


def checked_model(method: Method, file: str | None) -> Model:
    path = Path(file) if file else SHIPPED / f"{method.model}.npz"
    with naming(path):
        return _checked_model(method, path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _checked_model(method: Method, path: Path, _modified: int) -> Model:
    """A batch reads its model once."""
    model = read_model(path)
    if model.method != method.model:
        raise InputError(f"{path}: is a model for {model.method}, not for {method.name}")
    try:
        implementation(method).check_model(model)
    except ValueError as error:
        raise InputError(f"{path}: not a usable {method.model} model: {error}") from error
    return model
