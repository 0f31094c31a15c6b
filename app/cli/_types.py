"""Option types and output that the commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ...analysis import InputError
from ...analysis._units import parse_quantity
from .._parsing import parse_ports

PATH = click.Path(path_type=Path)
force_option = click.option("--force", is_flag=True, help="Replace the output if it exists.")


class Parsed(click.ParamType):
    """Text that a function turns into a value, or refuses with InputError."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


class Quantity(Parsed):
    """A number with an optional unit, as an SI value."""

    def __init__(self, unit: str) -> None:
        super().__init__(unit, lambda text: parse_quantity(text, unit))


class Ports(Parsed):
    def __init__(self) -> None:
        super().__init__("ports", parse_ports)


def say(message: str) -> None:
    """Progress and messages go to standard error, so that standard output holds only results."""
    click.echo(message, err=True)
