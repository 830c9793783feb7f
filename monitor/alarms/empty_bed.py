"""When a bed has no heart rate for the plain reason that nobody is in it. This never bears on an arrest."""

from dsp.results import Condition
from monitor.model.limits import Limits
from monitor.model.vitals import Vitals

_SEEN_AFTER_S = 5


class EmptyBed:
    def __init__(self) -> None:
        self.is_unused = False
        """Nobody is admitted, and no sensor has felt anyone yet."""
        self.is_allowed = False
        """Nobody is expected in it, and it reads empty or has yet to tell."""
        self._seen_s = 0

    def note_patient(self) -> None:
        self._seen_s = _SEEN_AFTER_S

    def step(self, vitals: Vitals, limits: Limits, *, admitted: bool, tag_is_on: bool) -> None:
        self._seen_s += bool(vitals.occupied or vitals.hr_bpm is not None)
        self.is_unused = not admitted and self._seen_s < _SEEN_AFTER_S
        if vitals.occupied is False:
            self.is_allowed = self.is_unused or not (limits.bed_exit or tag_is_on or _wears_a_sensor(vitals))
        else:
            self.is_allowed = (
                self.is_unused and vitals.bed is not None and vitals.bed.condition is Condition.STARTING
            )


def _wears_a_sensor(vitals: Vitals) -> bool:
    """One that is still on the patient, and finds no pulse, is a reason to go and look."""
    off = vitals.in_condition(Condition.NO_SIGNAL)
    return any(signal.traits.worn and signal not in off for signal in vitals.verdicts)
