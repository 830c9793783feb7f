"""What `analyze` says of a night as a whole: its oxygen, the lab's scoring and the screening estimate."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from dsp.apnoea.screening import Apnoea, screen, screen_beats
from dsp.results import Samples
from monitor.night.cautions import lab_cautions
from monitor.night.edits import LabLink
from monitor.night.lab import read_lab
from monitor.night.lab_scoring import Scoring
from monitor.night.sleep import Lights, Sleep, sleep_figures
from monitor.night.study import Study
from monitor.offline.desaturations import Desaturation, find_desaturations
from monitor.offline.oximetry import Oximetry, middles_s
from monitor.offline.oxygen import LOW_UNDER_PERCENT, NO_APNOEA_INDEX, Oxygen, oxygen_figures
from monitor.offline.readings import Readings

ECG_BEAT = "R"


@dataclass(frozen=True)
class Overnight:
    """Named as the keys of `analyze`. It is of the file as it is, without a technician's edits."""

    oxygen: Oxygen | None
    desaturations: list[Desaturation] = field(repr=False)
    sleep: Sleep | None
    apnoea: Apnoea | None

    @classmethod
    def of(
        cls, readings: Readings, scoring: Scoring = Scoring(), lights: Lights = (None, None)
    ) -> "Overnight":
        oximetry = readings.oximetry
        falls = find_desaturations(oximetry) if oximetry else []
        return cls(
            oxygen_figures(oximetry, falls) if oximetry else None,
            falls,
            sleep_figures(scoring, scoring.events, oximetry, falls, lights),
            screened(oximetry, readings.pulse_bpm, (0, math.floor(oximetry.duration_s if oximetry else 0))),
        )

    @classmethod
    def in_study(cls, study: Study, readings: Readings) -> tuple["Overnight", list[str]]:
        """With the lab's files that the request names, and what the user should know about them."""
        lab = read_lab(study.request.lab or LabLink(), study, with_rates=False)
        found = cls.of(readings, lab.scoring, study.lights(lab.scoring))
        return found, [*lab.warnings, *lab_cautions(lab, found.sleep)]

    def with_beats(self, beats_s: Sequence[float], duration_s: float) -> "Overnight":
        return replace(self, apnoea=or_from_beats(self.apnoea, beats_s, math.floor(duration_s)))

    def as_json(self) -> dict[str, object]:
        """What the file cannot tell has no key."""
        keys = {name: value for name, value in asdict(self).items() if value is not None}
        return {name: value for name, value in keys.items() if self.oxygen or name != "desaturations"}

    def lines(self) -> list[tuple[str, str]]:
        """For the terminal, each with its title."""
        oxygen, sleep, apnoea, lines = self.oxygen, self.sleep, self.apnoea, []
        if oxygen and not oxygen.usable_s:
            lines.append(("Oxygen", "no reading from 50 to 100 %"))
        elif oxygen:
            low = f"under {LOW_UNDER_PERCENT} % for {oxygen.below_90_s} s of {oxygen.usable_s} s usable"
            falls = f"{len(self.desaturations)} desaturations"
            lines += [
                ("Oxygen", f"{oxygen.mean} % on average, lowest {oxygen.lowest:g} %, {low}"),
                ("", f"{falls}; per usable hour, ODI3 {oxygen.odi3} and ODI4 {oxygen.odi4}"),
                ("", NO_APNOEA_INDEX),
            ]
        if apnoea and apnoea.suspected is not None:
            share = f"{apnoea.disordered_percent} % of {apnoea.judged_minutes} minutes judged"
            lines.append(("Screening", f"disordered breathing in {share}; an estimate, and no AHI"))
        if sleep:
            lines.append(
                (
                    "Sleep",
                    f"{sleep.total_sleep_s} s as the lab scored it, efficiency {sleep.efficiency_percent} %",
                )
            )
            indices = {"AHI": sleep.ahi, "ODI3": sleep.odi3, "arousals": sleep.arousal_index}
            if known := [f"{name} {index}" for name, index in indices.items() if index is not None]:
                lines.append(("", f"per hour of sleep, {', '.join(known)}"))
        return lines


def screened(oximetry: Oximetry | None, pulse_bpm: Samples | None, span_s: tuple[int, int]) -> Apnoea | None:
    """`pulse_bpm` begins with the span."""
    return screen(oximetry.at(middles_s(*span_s)), pulse_bpm) if oximetry else None


def or_from_beats(of_oximetry: Apnoea | None, beats_s: Sequence[float], seconds: int) -> Apnoea | None:
    """An oximeter tells more than an ECG, so the beats speak only where it gives no verdict."""
    if not beats_s or seconds < 60 or (of_oximetry and of_oximetry.suspected is not None):
        return of_oximetry
    of_beats = screen_beats(np.sort(beats_s), seconds)
    return of_oximetry if of_oximetry and of_oximetry.judged_minutes >= of_beats.judged_minutes else of_beats
