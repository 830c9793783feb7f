"""The report's lists of events."""

from collections import Counter
from collections.abc import Sequence

from gui.report.paper import SMALL, WIDTH, Paper
from monitor.night.clock_face import ClockFace, duration_text
from monitor.night.episodes import Event, Kind
from monitor.night.summary import Summary

MOST_LISTED = 300

_MOST_NOTES = 3000
_MOST_DESATURATIONS = 120
_TALLIED_FROM = 10
"""A text that comes this often is a program's, and is counted and not listed."""
_MOST_TALLIED = 40
_LISTS = {
    "damaged in the file": (Kind.DAMAGE,),
    "patient alarms": (Kind.ALARM,),
    "tachycardia and bradycardia": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "bed exits": (Kind.EXIT,),
    "technical events": (Kind.TECHNICAL,),
}


def add_appendix(paper: Paper, summary: Summary) -> None:
    clock, notes = summary.clock, summary.of_kind(Kind.NOTE)
    counts = Counter(note.title for note in notes)
    repeated = [note for note in notes if counts[note.title] >= _TALLIED_FROM]
    _add_list(paper, "the technician's edits", summary.edits, clock)
    _add_list(
        paper, "notes", [note for note in notes if counts[note.title] < _TALLIED_FROM], clock, _MOST_NOTES
    )
    for title, kinds in _LISTS.items():
        _add_list(paper, title, summary.of_kind(*kinds), clock)
    _add_pauses(paper, summary.figures.of_kind(Kind.PAUSE), clock)
    _add_desaturations(paper, summary)
    _add_tally(paper, Counter(event.title for event in (*summary.of_kind(Kind.LAB), *repeated)))


def _add_heading(paper: Paper, title: str, count: int, rows: int, cut: str) -> None:
    paper.heading(f"Appendix: {title} ({count})", keep=40 * min(rows + 2, 10))
    if cut:
        paper.row([(f"{cut} are listed. The review window and an export have them all.", WIDTH, SMALL)])


def _longest(events: list[Event], most: int) -> tuple[list[Event], str]:
    listed = sorted(
        sorted(events, key=lambda event: -event.duration_s)[:most], key=lambda event: event.start_s
    )
    return listed, f"The {most} longest" if len(events) > most else ""


def _add_list(
    paper: Paper, title: str, events: list[Event], clock: ClockFace, most: int = MOST_LISTED
) -> None:
    listed, cut = _longest(events, most)
    rows = [
        (clock.text(e.start_s), duration_text(e.length_s) if e.duration_s else "", e.title) for e in listed
    ]
    if rows:
        _add_heading(paper, title, len(events), len(rows), cut)
        paper.table(("Time", "Length", "What"), (360, 240, WIDTH - 600), rows)


def _add_pauses(paper: Paper, pauses: list[Event], clock: ClockFace) -> None:
    listed, cut = _longest(pauses, MOST_LISTED)
    if rows := _abreast([(clock.text(pause.start_s), duration_text(pause.length_s)) for pause in listed], 4):
        _add_heading(paper, "breathing pauses", len(pauses), len(rows), cut)
        paper.fitted_table(("Time", "Length") * 4, rows, groups_of=2)


def _add_desaturations(paper: Paper, summary: Summary) -> None:
    falls = summary.figures.desaturations
    listed = sorted(
        sorted(falls, key=lambda each: -each.fall)[:_MOST_DESATURATIONS], key=lambda each: each.start
    )
    cells = [
        (
            summary.clock.text(each.start),
            f"{each.end - each.start:.0f} s",
            f"{each.fall:g}",
            f"{each.lowest:g} %",
        )
        for each in listed
    ]
    if rows := _abreast(cells, 3):
        cut = f"The {len(listed)} deepest" if len(listed) < len(falls) else ""
        _add_heading(paper, "desaturations", len(falls), len(rows), cut)
        paper.fitted_table(("Time", "Length", "Fall", "Lowest") * 3, rows, groups_of=4)


def _add_tally(paper: Paper, counts: Counter[str]) -> None:
    if rows := [(str(count), text[:200]) for text, count in counts.most_common(_MOST_TALLIED)]:
        cut = f"The {len(rows)} commonest" if len(rows) < len(counts) else ""
        _add_heading(paper, "other annotations", counts.total(), len(rows), cut)
        paper.table(("Count", "What"), (200, WIDTH - 200), rows)


def _abreast(rows: Sequence[Sequence[str]], count: int) -> list[list[str]]:
    padded = [*rows, *([""] * len(rows[0]) for _ in range(-len(rows) % count))]
    return [[cell for row in padded[k : k + count] for cell in row] for k in range(0, len(padded), count)]
