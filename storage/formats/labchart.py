"""LabChart's exports. Each start and stop of the recorder makes a block, with a heading of its own."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from typing import Any

import numpy as np

from storage.errors import AmbiguousInputError
from storage.formats.dates import from_serial_days
from storage.formats.heading import NUMBER, SECONDS, Column, Heading, number
from storage.formats.vectors import Vector

TOOL = "LabChart"
_KEY_LINE = re.compile(r'^"?([A-Z][A-Za-z]+)=(.*)\n?', re.MULTILINE)
_COMMENT = re.compile(r"#(?:\*|\d+) ?([^\n\t]*)")
_UNKNOWN_PAUSE_S = 1.0


def read_heading(lines: list[str]) -> Heading | None:
    stated: dict[str, list[str]] = {}
    count = 0
    while count < len(lines) and (found := _KEY_LINE.match(lines[count])):
        text = found[2].lstrip('"')
        delimiter = text[0] if text.startswith((",", ";")) else "\t"
        stated[found[1]] = [cell.strip(' "') for cell in text.strip(f" {delimiter}").split(delimiter)]
        count += 1
    interval = re.fullmatch(rf"({NUMBER}) ?(\w+)", stated.get("Interval", [""])[0])
    if not (interval and interval[2] in SECONDS and number(interval[1]) and len(stated) > 1):
        return None
    days = stated.get("ExcelDateTime", [""])[0]
    start = from_serial_days(number(days)) if re.fullmatch(NUMBER, days) else None
    names, columns = stated.get("ChannelTitle", []), []
    units, ranges = (stated.get(key, []) + [""] * len(names) for key in ("UnitName", "Range"))
    for name, unit, span in zip(names, units, ranges, strict=False):
        columns.append(Column(name, unit.strip("*") or span.partition(" ")[2]))
    return Heading(
        TOOL,
        count,
        1 / (number(interval[1]) * SECONDS[interval[2]]),
        start,
        tuple(columns),
        time_comes_first=True,
    )


def first_block(lines: list[str]) -> list[str]:
    """Of the lines after a heading, those before the next, less their comments."""
    return [_COMMENT.sub("", line) for line in takewhile(lambda line: not _KEY_LINE.match(line), lines)] or [
        ""
    ]


def _which_block(file_name: str, problem: str, count: int) -> AmbiguousInputError:
    choices = tuple(map(str, range(1, count + 1)))
    return AmbiguousInputError(f"{file_name} {problem}; give the block: 1 to {count}.", "block", choices)


def block_offsets_s(starts: list[datetime | None], durations_s: list[float], notes: list[str]) -> list[float]:
    """By the clock. A block that has no start, or one before the last block's end, follows after a pause."""
    offsets_s, guessed = [0.0], 0
    for before, start, duration_s in zip(starts, starts[1:], durations_s, strict=False):
        step_s = (start - before).total_seconds() if start and before else -1
        is_known = step_s > duration_s - 0.5
        offsets_s.append(
            offsets_s[-1] + (max(step_s, duration_s) if is_known else duration_s + _UNKNOWN_PAUSE_S)
        )
        guessed += not is_known
    if len(starts) > 1:
        unknown = f" Pauses of unknown length, taken as {_UNKNOWN_PAUSE_S:g} s: {guessed}." if guessed else ""
        notes.append(
            f"The {len(starts)} blocks were joined, with gaps between them; --block reads one.{unknown}"
        )
    return offsets_s


def only_block(texts: Iterator[str], wanted: int, file_name: str) -> Iterator[str]:
    """The text of one block, as if the file had no other."""
    count, held = 0, ""
    for text in texts:
        for part in re.split(r"^(?=Interval=)", text, flags=re.MULTILINE):
            count += part.startswith("Interval=")
            if count == wanted and part:
                held += part.removesuffix("\n") + "\n"
        if len(held) > 2**16:  # Enough to judge the layout from.
            yield held.removesuffix("\n")
            held = ""
    if count < wanted:
        raise _which_block(file_name, f"has no block {wanted}", max(count, 1))
    if held:
        yield held.removesuffix("\n")


@dataclass
class TextBlocks:
    """Takes the later headings and the comments out of the text, and remembers at which rows they stood."""

    file_name: str
    first: Heading
    count_rows: Callable[[], int]
    comments: list[tuple[int, str]] = field(default_factory=list)
    _later: dict[int, list[str]] = field(default_factory=dict)

    @property
    def has_several(self) -> bool:
        return bool(self._later)

    def data_in(self, text: str) -> Iterator[str]:
        """Each part must be added to the table before the next is asked for."""
        done = 0
        for found in [*_KEY_LINE.finditer(text), None] if "=" in text else [None]:
            if data := text[done : found.start() if found else None].strip("\n"):
                row, counted = self.count_rows(), 0
                for comment in _COMMENT.finditer(data):
                    row, counted = row + data.count("\n", counted, comment.start()), comment.start()
                    self.comments.append((row, comment[1].strip()))
                yield _COMMENT.sub("", data)
            if found:
                lines = self._later.setdefault(self.count_rows(), [])
                lines[:] = [*([] if found[1] == "Interval" else lines[:20]), found[0].rstrip("\n")]
                done = found.end()

    def runs(self, rate_hz: float, notes: list[str]) -> list[tuple[int, int]]:
        """The first row and the first sample of each block."""
        rows = [0, *(row for row in self._later if 0 < row < self.count_rows())]
        headings = [self.first, *(read_heading(self._later[row]) or Heading() for row in rows[1:])]
        if any(
            (found.rate_hz, found.columns) != (self.first.rate_hz, self.first.columns) for found in headings
        ):
            raise _which_block(
                self.file_name, "has blocks with different rates, channels or units", len(rows)
            )
        durations_s = (np.diff(rows) / rate_hz).tolist()
        offsets_s = block_offsets_s([found.start for found in headings], durations_s, notes)
        return [
            (row, max(row, round(offset_s * rate_hz))) for row, offset_s in zip(rows, offsets_s, strict=True)
        ]


def read_matlab(
    variables: dict[str, Any], block: int | None, file_name: str, notes: list[str]
) -> tuple[list[Vector], datetime | None]:
    """All samples stand in `data`. The tables have a row for each channel and a column for each block."""
    titles = [str(title) for title in np.atleast_1d(variables.get("titles", []))]
    channels = len(titles) or len(np.atleast_1d(variables["datastart"]))
    firsts = np.reshape(variables["datastart"], (channels, -1))

    def table(name: str, missing: float = 0) -> Any:
        return (
            np.reshape(variables[name], firsts.shape) if name in variables else np.full(firsts.shape, missing)
        )

    count = firsts.shape[1]
    if block is not None and not 1 <= block <= count:
        raise _which_block(file_name, f"has no block {block}", count)
    chosen = np.arange(count) if block is None else np.array([block - 1])
    lasts, rates_hz, gains, zeros = (
        table("dataend"),
        table("samplerate"),
        table("scaleunits", 1),
        table("scaleoffset"),
    )
    is_filled = (firsts > 0) & (rates_hz > 0)
    durations_s = np.where(is_filled, (lasts - firsts + 1) / np.where(is_filled, rates_hz, 1), 0).max(axis=0)
    days = np.reshape(variables.get("blocktimes", np.zeros(count)), count)
    starts = [from_serial_days(float(days[at])) for at in chosen]
    offsets_s = dict(
        zip(chosen.tolist(), block_offsets_s(starts, durations_s[chosen].tolist(), notes), strict=True)
    )
    units, unit_numbers, vectors = np.atleast_1d(variables.get("unittext", [])), table("unittextmap"), []
    for row in range(channels):
        blocks = [at for at in offsets_s if is_filled[row, at]]
        kinds = {(float(rates_hz[row, at]), int(unit_numbers[row, at])) for at in blocks}
        if len(kinds) > 1:
            raise _which_block(file_name, "has blocks with different rates or units", count)
        for rate_hz, unit in kinds:
            pieces = []
            for at in blocks:
                samples = variables["data"][int(firsts[row, at]) - 1 : int(lasts[row, at])]
                scaled = (
                    (samples + float(zeros[row, at])) * gains[row, at]
                    if "scaleunits" in variables
                    else samples
                )
                pieces.append((round(offsets_s[at] * rate_hz), scaled))
            name = titles[row] if titles else ""
            vectors.append(
                Vector(name, rate_hz, pieces, str(units[unit - 1]).strip() if 0 < unit <= len(units) else "")
            )
    return vectors, starts[0]
