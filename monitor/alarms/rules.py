"""All alarm rules of one bed."""

from collections.abc import Collection, Mapping

from dsp.signals import Signal
from monitor.alarms.early_warning import EarlyWarningRule
from monitor.alarms.empty_bed import EmptyBed
from monitor.alarms.patient_rules import PatientRules
from monitor.alarms.pulse_memory import PulseMemory
from monitor.alarms.technical_rules import Equipment, TechnicalRules
from monitor.model.alarm import AlarmConditions, AlarmKind
from monitor.model.limits import Limits
from monitor.model.vitals import Vitals


class AlarmRules:
    def __init__(self) -> None:
        self.ongoing: AlarmConditions = {}
        """What the last step found."""
        self._patient = PatientRules()
        self._technical = TechnicalRules()
        self._pulses = PulseMemory()
        self._empty = EmptyBed()
        self._early_warning = EarlyWarningRule()

    @property
    def pulse_seen_by(self) -> frozenset[Signal]:
        return self._pulses.seen_by

    @property
    def arrest(self) -> AlarmKind | None:
        return next((kind for kind in self.ongoing if kind.is_arrest), None) if self.ongoing else None

    @property
    def notice(self) -> str:
        """Nothing while an alarm tells more."""
        return "" if self.ongoing.keys() - {AlarmKind.EARLY_WARNING} else self._technical.notice

    def resume(self, ongoing: AlarmConditions, pulse_seen_by: Collection[Signal] = ()) -> None:
        """Goes on from `ongoing` and `pulse_seen_by` as other rules left them."""
        self._patient.resume(ongoing, pulse_seen_by)
        self._technical.resume(ongoing)
        self._early_warning.resume(ongoing.get(AlarmKind.EARLY_WARNING))
        self._pulses.resume(pulse_seen_by)
        if ongoing or pulse_seen_by:
            self._empty.note_patient()
        self.ongoing = ongoing | self.ongoing

    def follow_sensors(self, other: "AlarmRules", sources: Mapping[Signal, Signal]) -> None:
        """These have come from another bed with their detectors running. Its names are mapped to ours."""
        self._pulses.follow(other._pulses, sources)
        self._patient.follow_sensors(other._patient, sources)

    def follow_score(self, other: "AlarmRules") -> None:
        """The patient comes from another bed. A score that was about to alarm does not wait anew."""
        if AlarmKind.EARLY_WARNING not in self.ongoing:
            self._early_warning = other._early_warning

    def let_go(self) -> None:
        """A nurse has stopped measuring on purpose, so no alarm waits for a better value."""
        self._patient.let_go()
        self._patient.let_go_of_rhythm()
        self._early_warning.end()

    def withdraw_charted(self) -> None:
        self._early_warning.withdraw_charted()

    def end_bed_exit(self) -> None:
        """For a patient who has a pulse, in a bed that has no sensor to see them come back."""
        self._patient.end_bed_exit()

    def step(
        self,
        vitals: Vitals,
        limits: Limits,
        equipment: Equipment = Equipment(),
        answered: Collection[AlarmKind] = (),
        *,
        admitted: bool = True,
    ) -> AlarmConditions:
        """Called once a second. `answered` are the alarms that a nurse has acknowledged."""
        if back := self._pulses.step(vitals.verdicts):
            self._patient.seek_pulse(back)
        patient = self._patient.step(vitals, limits, answered)
        self._empty.step(vitals, limits, admitted=admitted, tag_is_on=equipment.tag_is_on)
        self.ongoing = patient | self._technical.step(vitals, equipment, patient, self._empty)
        # It comes last, so that no other rule takes it for a reason to keep quiet.
        if warning := self._early_warning.step(vitals.score if limits.early_warning else None, patient):
            self.ongoing[AlarmKind.EARLY_WARNING] = warning
        return dict(self.ongoing)
