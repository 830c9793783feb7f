"""CSV: the signals, the vitals, the events or the beats, each as one plain table."""

import csv
from collections.abc import Iterable
from dataclasses import astuple, fields
from pathlib import Path
from typing import TextIO

import numpy as np

from dsp.variability import WINDOW_S, Variability, variability
from storage.export.beats import normal_intervals
from storage.export.selection import Selection, pieces
from storage.formats.edf import GAP_PREFIX, ORIGIN_PREFIX
from storage.progress import Progress, report
from storage.recording import vitals
from storage.signal_file import Annotation

_CELLS_AT_ONCE = 2**17
_SPREADSHEET_ROWS = 2**20
_SECONDS_AT_ONCE = 3600


def as_text_cell(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )


def write_csv(selection: Selection, path: Path, progress: Progress | None) -> None:
    writers = {"signals": _write_signals, "vitals": _write_vitals, "events": _write_events}
    write = (writers | {"intervals": _write_intervals, "hrv": _write_variability})[selection.options.table]
    # Excel needs the byte-order mark to read Korean.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        write(selection, stream, progress)


def _write_header(stream: TextIO, names: Iterable[str], origin: str) -> None:
    """Every column carries the origin, so that it stays with one that is copied out."""
    label = f" {{{' '.join(origin.split())}}}" if origin else ""
    csv.writer(stream).writerow(["time_s", *(as_text_cell(name + label) for name in names)])


def _write_signals(selection: Selection, stream: TextIO, progress: Progress | None) -> None:
    selection.need_signals()
    channels = selection.channels
    rate_hz = max(channel.rate_hz for channel in channels)
    parts = selection.parts(rate_hz)
    length = sum(map(len, parts))
    if len(parts) > 1:
        selection.notes.append("Gaps of over a day have no rows; the times show them.")
    if slower := [channel.name for channel in channels if channel.rate_hz != rate_hz]:
        selection.notes.append(f"Interpolated to {rate_hz:g} Hz to share the rows: {', '.join(slower)}.")
    if length >= _SPREADSHEET_ROWS:
        selection.notes.append(
            f"{length:,} rows are more than a spreadsheet opens; a shorter span would fit."
        )
    _write_header(stream, [channel.name for channel in channels], selection.origin)
    places = next((n for n in range(7) if abs(10**n / rate_hz - round(10**n / rate_hz)) < 1e-9), 7)
    are_whole = [selection.is_whole(channel) for channel in channels]
    row = f"%.{places}f" + "".join(",%.0f" if is_whole else ",%.12g" for is_whole in are_whole) + "\r\n"
    for first, count, share in pieces(parts, max(1, _CELLS_AT_ONCE // len(channels))):
        found = [selection.samples(channel, rate_hz, first, count) for channel in channels]
        # Adding zero turns -0 into 0.
        columns = [np.rint(c) + 0.0 if is_whole else c for c, is_whole in zip(found, are_whole, strict=True)]
        cells = np.column_stack([np.arange(first, first + count) / rate_hz, *columns])
        stream.write((row * count % tuple(cells.ravel().tolist())).replace("nan", ""))
        report(progress, share)


def _local_time(selection: Selection, t: float) -> str:
    time = selection.timeline.local_time(selection.start_s + t)
    if time is None:
        return ""
    return time.isoformat(timespec="seconds") if selection.shows_date else f"{time:%H:%M:%S}"


def _write_vitals(selection: Selection, stream: TextIO, progress: Progress | None) -> None:
    findings = selection.need_findings()
    extra = findings.info.extra_columns
    _write_header(stream, ["local_time", *vitals.COLUMNS[1:], *extra], selection.origin)
    table = csv.writer(stream)
    end_s = selection.start_s + selection.duration_s
    end_s += 1 if end_s >= selection.timeline.duration_s - 1e-6 else 0
    for first_s in np.arange(selection.start_s, end_s, _SECONDS_AT_ONCE).tolist():
        for second, *values in findings.vitals_rows(first_s, min(end_s, first_s + _SECONDS_AT_ONCE)):
            t = second - selection.start_s
            table.writerow([f"{t:.10g}", _local_time(selection, t), *map(_cell, values)])
        report(progress, (first_s - selection.start_s) / selection.duration_s)


def _cell(value: float | str | None) -> str:
    if value is None:
        return ""
    return as_text_cell(value) if isinstance(value, str) else f"{value:.6g}"


def _write_events(selection: Selection, stream: TextIO, progress: Progress | None) -> None:
    _write_header(stream, ["local_time", "duration_s", "event"], selection.origin)
    events = [
        note for note in selection.annotations() if not note.text.startswith((GAP_PREFIX, ORIGIN_PREFIX))
    ]
    for channel in selection.channels:
        events += [
            Annotation(first, last - first, GAP_PREFIX + channel.name)
            for first, last in selection.gaps(channel)
        ]
    table = csv.writer(stream)
    for done, event in enumerate(sorted(events)):
        local_time = _local_time(selection, event.t)
        table.writerow([f"{event.t:.3f}", local_time, f"{event.duration_s:.3f}", as_text_cell(event.text)])
        if done % 1000 == 0:
            report(progress, done / len(events))


def _write_intervals(selection: Selection, stream: TextIO, progress: Progress | None) -> None:
    """`time_s` is that of the beat that ends the interval."""
    signal, intervals = normal_intervals(selection)
    _write_header(stream, ["interval_ms", "follows_last", "signal"], selection.origin)
    rows = zip(
        intervals.ends_s.tolist(), intervals.lengths_s.tolist(), intervals.follows.tolist(), strict=True
    )
    csv.writer(stream).writerows(
        (f"{t:.3f}", f"{1000 * length_s:.1f}", int(follows), signal) for t, length_s, follows in rows
    )


def _write_variability(selection: Selection, stream: TextIO, progress: Progress | None) -> None:
    """The first row is of the whole span, and each other of five minutes."""
    signal, intervals = normal_intervals(selection)
    names = [field.name for field in fields(Variability)]
    _write_header(stream, ["local_time", "duration_s", "part", "signal", *names], selection.origin)
    starts_s, table = np.arange(0, selection.duration_s, WINDOW_S).tolist(), csv.writer(stream)
    windows = [(t, min(WINDOW_S, selection.duration_s - t), "window") for t in starts_s]
    for start_s, length_s, part in [(0.0, selection.duration_s, "whole"), *windows]:
        figures = astuple(variability(intervals.within(start_s, start_s + length_s)))
        table.writerow(
            [
                _cell(start_s),
                _local_time(selection, start_s),
                _cell(length_s),
                part,
                signal,
                *map(_cell, figures),
            ]
        )
