"""Option types and output that the commands share."""

import re
from pathlib import Path
from typing import Any

import click

from ...analysis import InputError
from ...analysis._units import parse_quantity

PATH = click.Path(path_type=Path)
force_option = click.option("--force", is_flag=True, help="Replace the output if it exists.")


class Quantity(click.ParamType):
    """A number with an optional unit, as an SI value."""

    def __init__(self, unit: str) -> None:
        self.name = self.unit = unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return parse_quantity(value, self.unit)
        except InputError as error:
            self.fail(str(error), param, ctx)


class Ports(click.ParamType):
    """Port numbers such as ``1,2`` or ``1-4``."""

    name = "ports"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, ...]:
        if isinstance(value, tuple):
            return value
        ports: list[int] = []
        for part in value.split(","):
            match = re.fullmatch(r"\s*([1-9][0-9]{0,2})(?:-([1-9][0-9]{0,2}))?\s*", part)
            if not match or int(match[2] or match[1]) < int(match[1]):
                self.fail(f"{value!r} is not a list of ports such as 1,2. Ports count from 1.", param, ctx)
            ports += range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(set(ports)) < len(ports):
            self.fail(f"{value!r} names a port twice.", param, ctx)
        return tuple(ports)


def say(message: str) -> None:
    """Progress and messages go to standard error, so that standard output holds only results."""
    click.echo(message, err=True)
