"""Options that several subcommands share."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from storage.errors import StorageError
from storage.start_time import parse_start_time

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


class Number(click.FloatRange):
    """Unlike its parent, refuses NaN, which passes every comparison."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class StartTime(click.types.StringParamType):
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return parse_start_time(value) if isinstance(value, str) else value
        except StorageError as error:
            self.fail(str(error), param, ctx)


class LateChoice(click.Choice[str]):
    """Choices from a table that is slow to import. It is read only when a value or the help needs it."""

    case_sensitive = True

    def __init__(self, table: str) -> None:
        self._table = table

    @property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from pkgutil import resolve_name

        return tuple(resolve_name(self._table))


def together(*options: Callable[[Decorated], Decorated]) -> Callable[[Decorated], Decorated]:
    def decorate(command: Decorated) -> Decorated:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


duration_option = click.option(
    "--duration", "duration_s", type=Number(0, min_open=True), metavar="SECONDS", help="Stop after this long."
)

screenshot_option = click.option(
    "--screenshot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.png",
    help="Save a picture of the window at the end.",
)

watching_options = together(
    duration_option,
    screenshot_option,
    click.option("--headless", is_flag=True, help="Open no window; print a JSON line a bed a second."),
    click.option("--full-screen", is_flag=True, help="Fill the screen."),
)

reading_options = together(
    click.option(
        "--rate",
        "rate_hz",
        type=Number(0, min_open=True),
        metavar="HZ",
        help="For a file that states no rate.",
    ),
    click.option("--channel", metavar="NAME", help="The channel or column, by name or by number from 1."),
    click.option("--encoding", metavar="NAME", help="A text file's encoding, where that is unclear."),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="A text file's decimal mark, where unclear."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook that has several."),
    click.option("--block", type=click.IntRange(1), metavar="N", help="One block of a LabChart file."),
    click.option(
        "--start-time",
        type=StartTime(),
        metavar="TIME",
        help="When an imported file began: 22:30, or '2025-03-06 22:30:00'.",
    ),
)
