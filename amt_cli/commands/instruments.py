import click

lazy from amt_cli.music.instruments import instruments


@click.command("instruments")
def command() -> None:
    """List the instruments that -i knows."""
    for name, instrument in instruments().items():
        notes = instrument.notes or {}
        most = notes.get("max_polyphony")
        polyphony = "one line" if most == 1 else f"up to {most} notes at once" if most else "any number of notes"
        compass, kind = ("", "a drum kit") if instrument.is_drums else (notes.get("range", "A0:C8"), polyphony)
        written = f", written {instrument.transposition} semitones higher" if instrument.transposition else ""
        click.echo(f"{name:<19} {compass:<9} {kind}{written}")
