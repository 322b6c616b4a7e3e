"""A module imports only from its own row of the architecture's table and from those above it, and never in a circle."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "amt_cli").rglob("*.py")
}
TABLE = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.MULTILINE)
ROWS = {name: number for number, row in enumerate(TABLE) for name in re.findall(r"\w+", row)}


def imported_by(module, source):
    """Yield the package's modules that some code imports: at the top, in a function, for types, or by name."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names if node.module in FILES)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.startswith("amt_cli."):
            yield from {node.value.rstrip(".")} & FILES.keys() - {module}


def package_of(module):
    return [*module.split("."), "__init__"][1]


@pytest.fixture(scope="module")
def imports():
    return {module: set(imported_by(module, path.read_text("utf-8"))) for module, path in FILES.items()}


def test_every_kind_of_import_counts():
    source = "import amt_cli.settings\ndef f():\n from amt_cli import editing, Note\n load(f'amt_cli.training.{x}')"
    assert set(imported_by("a", source)) == {"amt_cli.settings", "amt_cli.editing", "amt_cli", "amt_cli.training"}


def test_the_table_has_every_package():
    assert set(ROWS) == set(map(package_of, FILES))


def test_no_module_imports_from_a_later_row(imports):
    pairs = ((module, used) for module in imports for used in imports[module])
    assert [(module, used) for module, used in pairs if ROWS[package_of(used)] > ROWS[package_of(module)]] == []


def test_no_files_import_each_other_in_a_circle(imports):
    assert set(TopologicalSorter(imports).static_order()) == set(FILES)
