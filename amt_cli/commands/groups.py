"""Help that lists a command's options under headings."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

import click

Decorator = Callable[[Any], Any]

_HEADINGS: dict[click.Parameter, str] = {}


def grouped(heading: str, *options: Decorator) -> Decorator:
    """Several options as one decorator."""

    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
            _HEADINGS[function.__click_params__[-1]] = heading
        return function

    return decorate


class GroupedCommand(click.Command):
    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.get_params(context) if isinstance(option, click.Option)]
        for heading, group in groupby(options, lambda option: _HEADINGS.get(option, "Help")):
            if rows := [row for option in group if (row := option.get_help_record(context))]:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=26)
