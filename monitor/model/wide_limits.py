"""Limits so far from the usual that a slip of the finger could have silenced their alarm."""

from dataclasses import dataclass

from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.vital_signs import BREATHING, VITAL_SIGNS, VitalSign

_LONGER_PAUSE_S = 10


@dataclass(frozen=True, slots=True)
class WideLimit:
    sign: VitalSign
    side: int | None
    """0 for the low limit, 1 for the high, and None for the time without a breath."""
    value: float
    usual: float

    @property
    def text(self) -> str:
        if self.side is None:
            return f"No-breathing limit {self.value:g} s"
        return f"{self.sign.spoken} limit {self.value:g}"


def wide_limits(limits: Limits, patient: Patient | None) -> list[WideLimit]:
    """Far is as much as makes an acknowledged alarm sound again. A tight limit tells of itself."""
    usual = patient.default_limits(Limits()) if patient else Limits()
    found = [
        WideLimit(sign, side, limits.of(sign)[side], usual.of(sign)[side])
        for sign in VITAL_SIGNS
        for side, outwards in enumerate((-1, 1))
        if round(outwards * (limits.of(sign)[side] - usual.of(sign)[side]), 3) > sign.alarms.worse_by[side]
    ]
    if limits.no_breathing_s > usual.no_breathing_s + _LONGER_PAUSE_S:
        found.append(WideLimit(BREATHING, None, limits.no_breathing_s, usual.no_breathing_s))
    return found
