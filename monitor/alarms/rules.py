"""All alarm rules of one bed."""

from collections.abc import Collection

from dsp.results import Condition, Signal
from monitor.alarms.patient_rules import PatientRules
from monitor.alarms.technical_rules import Equipment, TechnicalRules
from monitor.model.alarm import AlarmConditions, AlarmKind
from monitor.model.limits import Limits
from monitor.model.vital_signs import VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals

_PULSE_REMEMBERED_S = 30  # as long as an arrest that began in movement may go unnamed


class AlarmRules:
    def __init__(self) -> None:
        self.ongoing: AlarmConditions = {}
        """What the last step found."""
        self._patient = PatientRules()
        self._technical = TechnicalRules()
        self._pulse_ago_s: dict[Signal, int] = {}

    @property
    def pulse_seen_by(self) -> frozenset[Signal]:
        return frozenset(
            signal for signal, ago_s in self._pulse_ago_s.items() if ago_s <= _PULSE_REMEMBERED_S
        )

    @property
    def notice(self) -> str:
        return self._technical.notice

    def resume(self, ongoing: AlarmConditions, pulse_seen_by: Collection[Signal] = ()) -> None:
        """Goes on from `ongoing` and `pulse_seen_by` as other rules left them."""
        self._patient.resume(ongoing, pulse_seen_by)
        self._technical.resume(ongoing)
        self._pulse_ago_s |= dict.fromkeys(pulse_seen_by, 0)
        self.ongoing = ongoing | self.ongoing

    def follow_sensors(self, other: "AlarmRules", signals: Collection[Signal]) -> None:
        """These signals have come from another bed, with their detectors still running."""
        self._pulse_ago_s |= {
            signal: ago_s for signal, ago_s in other._pulse_ago_s.items() if signal in signals
        }
        self._patient.follow_sensors(other._patient, signals)

    def let_go(self, signs: Collection[VitalSign] = VITAL_SIGNS) -> None:
        """A nurse has stopped measuring these on purpose, so their alarms wait for no better value."""
        self._patient.let_go(signs)

    def step(
        self,
        vitals: Vitals,
        limits: Limits,
        equipment: Equipment = Equipment(),
        answered: Collection[AlarmKind] = (),
    ) -> AlarmConditions:
        """Called once a second. `answered` are the alarms that a nurse has acknowledged."""
        self._pulse_ago_s = {signal: ago_s + 1 for signal, ago_s in self._pulse_ago_s.items()}
        self._pulse_ago_s |= dict.fromkeys(vitals.in_condition(Condition.GOOD), 0)
        patient = self._patient.step(vitals, limits, answered)
        self.ongoing = patient | self._technical.step(vitals, equipment, patient)
        return dict(self.ongoing)
