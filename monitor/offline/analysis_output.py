"""An analysis as JSON for programs, or as a summary for people."""

import json
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import starmap
from pathlib import Path
from tempfile import SpooledTemporaryFile

from pydantic_core import to_json

from dsp.results import Mark
from dsp.signals import plain_mark
from monitor.model.vitals import vitals_as_json
from monitor.offline.analysis import AlarmSpan, Analysis, Stretch
from storage.new_file import replacing

_ROWS_IN_MEMORY_BYTES = 2**20


def write_json(
    analysis: Analysis,
    stretches: Iterable[Stretch],
    path: Path,
    origin: str | None = None,
    overall: Callable[[], Mapping[str, object]] = dict,
    notes: Iterable[str] = (),
) -> None:
    """Memory stays flat, and the file appears only when it is whole. `overall` gives further keys, last."""
    with (
        replacing(path) as draft,
        draft.open("w", encoding="ascii") as out,
        SpooledTemporaryFile(_ROWS_IN_MEMORY_BYTES, "w+", encoding="ascii", dir=str(path.parent)) as rows,
    ):
        out.write(f'{{"duration_s": {round(analysis.duration_s, 6)}, "origin": {json.dumps(origin)},\n')
        out.write('"events": [')
        event_separator = row_separator = "\n"
        for stretch in stretches:
            if stretch.marks:
                out.write(event_separator + ",\n".join(starmap(_event, events_of(stretch.marks))))
                event_separator = ",\n"
            if stretch.vitals:
                lines = [to_json({"t": t, **vitals_as_json(vitals)}) for t, vitals in stretch.vitals]
                rows.write(row_separator + b",\n".join(lines).decode())
                row_separator = ",\n"
        out.write('],\n"vitals": [')
        rows.seek(0)
        shutil.copyfileobj(rows, out)
        out.write(f'],\n"notes": {json.dumps([*notes, *analysis.faults.values()])},\n')
        out.writelines(f"{json.dumps(key)}: {json.dumps(value)},\n" for key, value in overall().items())
        out.write(f'"alarms": {json.dumps([alarm_as_json(span) for span in analysis.alarms])}}}\n')


def alarm_as_json(span: AlarmSpan) -> dict[str, object]:
    return {
        "kind": span.kind.value,
        "priority": span.priority.word,
        "start": float(span.start_s),
        "end": None if span.end_s is None else float(span.end_s),
    }


def events_of(marks: Sequence[Mark]) -> list[tuple[Mark, bool]]:
    """One event for each beat, and whether it was ventricular. Inside the program that is a second mark."""
    plain = {kind: plain_mark(kind) for kind in {mark.kind for mark in marks}}
    ventricular_s = {mark.t for mark in marks if plain[mark.kind] == "V"}
    return [(m, m.t in ventricular_s and plain[m.kind] == "R") for m in marks if plain[m.kind] != "V"]


def _event(mark: Mark, ventricular: bool) -> str:
    more = "" if mark.duration_s is None else f', "duration_s": {mark.duration_s:.3f}'
    more += ', "ventricular": true' * ventricular
    return f'{{"kind": "{mark.kind}", "t": {mark.t:.3f}, "known_at": {mark.known_at:.3f}{more}}}'


def summarise(
    analysis: Analysis, stretches: Iterable[Stretch], overall: Callable[[], Iterable[tuple[str, str]]] = tuple
) -> list[str]:
    """`overall` gives further lines, each with its title, once the stretches are through."""
    marks: Counter[str] = Counter()
    rates: dict[str, Counter[int]] = {"Heart rate": Counter(), "Breathing": Counter()}
    seconds = irregular_s = 0
    for stretch in stretches:
        marks.update(mark.kind for mark in stretch.marks)
        for _, vitals in stretch.vitals:
            seconds += 1
            irregular_s += bool(vitals.irregular)
            for counts, value in zip(rates.values(), (vitals.hr_bpm, vitals.rr_per_min), strict=True):
                if value is not None:
                    counts[round(value)] += 1
    lines = [_rate_line(title, counts, seconds) for title, counts in rates.items() if counts]
    if not rates["Heart rate"]:
        lines.insert(0, "Heart rate  none found")
    if irregular_s:
        lines.append(f"Irregular   for {irregular_s} s")
    lines += [f"{title:<12}{text}" for title, text in overall()]
    alarms = Counter(span.kind.value for span in analysis.alarms)
    for title, counted in (("Marks", marks), ("Alarms", alarms)):
        lines.append(
            f"{title:<12}{', '.join(f'{n} {kind}' for kind, n in sorted(counted.items())) or 'none'}"
        )
    return lines


def _rate_line(title: str, counts: Counter[int], seconds: int) -> str:
    mean = sum(rate * count for rate, count in counts.items()) / counts.total()
    return (
        f"{title:<12}{mean:.0f} a minute on average, {min(counts)} to {max(counts)}, "
        f"shown {100 * counts.total() / seconds:.0f} % of the time"
    )
