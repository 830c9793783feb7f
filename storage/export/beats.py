"""The clean beat intervals of a span, from the one signal that gives the best."""

import math

import numpy as np

from dsp.results import Condition, Samples
from dsp.signals import Signal, plain_mark, source_of_mark
from dsp.variability import Intervals, cleaned
from storage.errors import StorageError
from storage.export.selection import Selection
from storage.recording.reading import Recording
from storage.recording.vitals import CONDITION_CODES

_ENOUGH_OF_THE_MOST = 0.5


def normal_intervals(selection: Selection) -> tuple[Signal, Intervals]:
    """In the export's time. The signal that times a beat best is taken, unless it has far fewer."""
    findings = selection.need_findings()
    named = {channel.signal for channel in selection.channels if selection.options.channels} - {None}
    marks: dict[Signal, dict[str, Samples]] = {}
    for kind, times_s in findings.mark_times(
        selection.start_s, selection.start_s + selection.duration_s
    ).items():
        if (signal := source_of_mark(kind)) and (not named or signal in named):
            marks.setdefault(signal, {})[kind] = times_s
    found = {signal: _cleaned(selection, findings, signal, its) for signal, its in marks.items()}
    most = max((len(each.ends_s) for each in found.values()), default=0)
    if not most:
        raise StorageError(
            f"{selection.timeline.file.path.name} has no clean, regular beats in this span; "
            "they need a wave of the heart, and an oximeter's pulse rate is not enough."
        )
    enough = (signal for signal, each in found.items() if len(each.ends_s) >= _ENOUGH_OF_THE_MOST * most)
    best = min(enough, key=lambda signal: signal.traits.beat_jitter_ms)
    return best, found[best]


def _cleaned(
    selection: Selection, findings: Recording, signal: Signal, marks: dict[str, Samples]
) -> Intervals:
    """A beat is trusted in a second in which its signal was clean and the pulse was not irregular."""
    between = {kind for kind in marks if plain_mark(kind) in signal.traits.between_beats}
    beats_s, others_s = (
        np.sort(np.concatenate([[], *map(marks.__getitem__, kinds)]))
        for kinds in (marks.keys() - between, between)
    )
    first = math.floor(min(times_s[0] for times_s in marks.values()))
    last = math.floor(max(times_s[-1] for times_s in marks.values()))
    # A stored row tells of the second that ended at its time.
    table = findings.seconds_table(first + 1, last + 2)
    is_clean = table[f"condition_{signal}"] == CONDITION_CODES[Condition.GOOD]
    is_clean &= (table[f"quality_{signal}"] >= signal.traits.clean_from_quality) & (table["irregular"] != 1)
    is_trusted = np.append(is_clean, False)[(beats_s.astype(np.intp) - first).clip(0, len(is_clean))]
    is_trusted &= ~np.isin(beats_s, others_s)  # an ECG marks a ventricular beat a second time
    for start_s, end_s in selection.options.artefacts_s:
        is_trusted[slice(*np.searchsorted(beats_s, (start_s, end_s)))] = False
    return cleaned(beats_s - selection.start_s, is_trusted)
