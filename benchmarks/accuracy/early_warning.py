"""How often the early-warning alarm sounds for real people, if a nurse acknowledges it at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy.bcg_recordings import PIEZO_HZ
from dsp.signals import Signal
from monitor.alarms.board import AlarmBoard
from monitor.alarms.rules import AlarmRules
from monitor.model.alarm import AlarmKind
from monitor.model.limits import Limits
from monitor.offline.analysis import Analysis, Recorded
from training import bidmc
from training.apnoea.nights import nights
from training.parts import Part, part_of_person

_PARTS = {"development": (Part.TRAIN,), "held out": (Part.DEVELOPMENT, Part.HELD_OUT)}
People = Callable[[Path, tuple[Part, ...]], Iterator[Analysis]]


@dataclass
class Count:
    people: int = 0
    warned: int = 0
    hours: float = 0.0
    sounds: int = 0
    """When it is raised, and each time that it sounds again."""
    most_sounds: int = 0
    other_alarms: int = 0

    def add(self, analysis: Analysis) -> None:
        rules, board, sounds = AlarmRules(), AlarmBoard(), 0
        for t, vitals in (second for stretch in analysis.stretches() for second in stretch.vitals):
            board.step(t, t, rules.step(vitals, Limits()))
            heard = [a.id for a in board.alarms if a.kind is AlarmKind.EARLY_WARNING and a.audible]
            sounds += len(board.acknowledge(heard, t))
        self.people += 1
        self.warned += sounds > 0
        self.hours += analysis.duration_s / 3600
        self.sounds += sounds
        self.most_sounds = max(self.most_sounds, sounds)
        self.other_alarms += sum(span.kind is not AlarmKind.EARLY_WARNING for span in analysis.alarms)


def intensive_care(data: Path, parts: tuple[Part, ...]) -> Iterator[Analysis]:
    """The pulse is Bedbeat's own. SpO2 is the hospital monitor's, and breathing the publishers'."""
    for record in bidmc.records(data, *parts):
        reference = np.genfromtxt(data / "bidmc" / f"{record.name}_reference.csv", delimiter=",", names=True)
        measured = {key: reference[key] for key in ("rr", "spo2")}
        yield Analysis({Signal.PPG: Recorded.of(record.pulse, bidmc.RATE_HZ)}, measured=measured)


def bed_sleepers(data: Path, parts: tuple[Part, ...]) -> Iterator[Analysis]:
    for path in sorted((data / "bed" / "piezo_unlabelled").glob("*.csv.gz")):
        if part_of_person(path.name.partition("_")[0]) in parts:
            yield Analysis({Signal.BCG: Recorded.of(np.loadtxt(path), PIEZO_HZ)})


def oximeter_nights(data: Path, parts: tuple[Part, ...]) -> Iterator[Analysis]:
    for night in nights(data, *parts):
        yield Analysis({}, measured={"spo2": night.levels, "hr": night.pulse_bpm})


SETS: dict[str, People] = {
    "`bidmc`, intensive care": intensive_care,
    "sleepers on a bed sensor": bed_sleepers,
    "sleep-lab nights, oximeter": oximeter_nights,
}


def row(data: Path, title: str, part: str) -> str:
    count = Count()
    for analysis in SETS[title](data, _PARTS[part]):
        count.add(analysis)
    return (
        f"| {title}, {part} | {count.hours:.1f} | {count.warned} of {count.people} | "
        f"{count.sounds / count.hours:.2f} | {count.most_sounds} | {count.other_alarms / count.hours:.1f} |"
    )


def report(data: Path) -> str:
    return "\n".join(
        [
            "| people | hours | records warned | sounds an hour | most in a record | other alarms an hour |",
            "|---|---|---|---|---|---|",
            *(row(data, title, part) for title in SETS for part in _PARTS),
        ]
    )
