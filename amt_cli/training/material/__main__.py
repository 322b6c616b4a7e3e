"""Fetch the training material: `python -m amt_cli.training.material recipes/sources.yaml FOLDER`."""

import sys
from pathlib import Path

import click

from amt_cli.runtime import report
from amt_cli.runtime.errors import AmtError
from amt_cli.training.material.fetching import is_prepared, prepare
from amt_cli.training.material.manifest import read_manifest


@click.command()
@click.argument("manifest", type=Path)
@click.argument("folder", type=Path)
@click.option("--host", default="https://github.com", help="A URL or folder that holds the repositories as owner/name.")
def main(manifest: Path, folder: Path, host: str) -> None:
    """Fetch the sources in MANIFEST and prepare them in FOLDER. One that fails does not stop the rest."""
    report.configure(quiet=False)
    host, failed = str(Path(host).absolute()) if Path(host).is_dir() else host, False
    try:
        sources = read_manifest(manifest)
    except AmtError as error:
        report.error(str(error))
        sys.exit(error.exit_status)
    for source in sources:
        try:
            if not is_prepared(source, folder):
                report.info(f"{source.repository}: {prepare(source, host, folder)} files")
        except AmtError as error:
            report.error(str(error))
            failed = True
    sys.exit(failed)


if __name__ == "__main__":
    main()
