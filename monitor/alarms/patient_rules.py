"""When something is wrong with the patient. An alarm ends only when its cause is seen to be over."""

from collections.abc import Collection, Mapping

from dsp.results import Condition
from dsp.signals import Signal
from monitor.alarms.arrest_rule import ArrestRule
from monitor.alarms.delay import Delay
from monitor.alarms.lethal_rhythms import LethalRhythmRule
from monitor.alarms.limit_rule import NO_READING, LimitRule
from monitor.model.alarm import AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.ecg_check import clean_ecg
from monitor.model.heart_rate import RATE_SOURCES
from monitor.model.limits import Limits
from monitor.model.vital_signs import BREATHING, HEART_RATE, VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals

UNANSWERED_FOR_S = 60

_CONTRADICTED_EXTRA_S = 5
_SURE_PULSE_QUALITY = 0.7
_CLEARLY_PAST = 0.05
"""An undoubted heart rate this share beyond its limit alarms at once: it is a mean of beats already.
A clean ECG's need only be past it, since its beats are timed exactly."""
_SETTLED_IN_BED_S = 5
_SHAKEN_FOR_S = 7


class PatientRules:
    def __init__(self) -> None:
        self._arrest = ArrestRule()
        self._rhythms = LethalRhythmRule()
        self._limit_rules = [
            (sign, (LimitRule(sign, high=False), LimitRule(sign, high=True))) for sign in VITAL_SIGNS
        ]
        self._no_breathing = Delay(on_after_s=1, off_after_s=2, unknown_for_s=8, holds_unknown=True)
        self._irregular = Delay(on_after_s=10, off_after_s=15, unknown_for_s=30, holds_unknown=True)
        self._bed_exit = Delay(on_after_s=2, off_after_s=3, unknown_for_s=60, holds_unknown=True)
        self._delays = {
            AlarmKind.NO_BREATHING: self._no_breathing,
            AlarmKind.IRREGULAR: self._irregular,
            AlarmKind.BED_EXIT: self._bed_exit,
        }
        self._in_bed_s = 0
        self._shaken_s = 0
        self._unanswered_s = 0
        self._breath_resumed = False
        self._breath_pause_s = 0.0

    def follow_sensors(self, other: "PatientRules", sources: Mapping[Signal, Signal]) -> None:
        self._arrest.follow(other._arrest, sources)

    def seek_pulse(self, signals: Collection[Signal]) -> None:
        self._arrest.seek(signals)

    def resume(self, ongoing: AlarmConditions, pulse_seen_by: Collection[Signal] = ()) -> None:
        """Takes over what was found before a restart, or in the bed that the patient came from."""
        self._arrest.resume(ongoing.get(AlarmKind.NO_PULSE))
        self._arrest.seek(pulse_seen_by)
        self._rhythms.resume(ongoing)
        for kind in self._delays.keys() & ongoing.keys():
            self._delays[kind].set(on=True)
        for rule in (rule for _, pair in self._limit_rules for rule in pair if rule.kind in ongoing):
            rule.resume(ongoing[rule.kind])
        if not all(signal.traits.worn for signal in pulse_seen_by) or AlarmKind.BED_EXIT in ongoing:
            self._in_bed_s = _SETTLED_IN_BED_S
        if (empty := ongoing.get(AlarmKind.BED_EXIT)) and empty.priority is Priority.HIGH:
            self._unanswered_s = UNANSWERED_FOR_S

    def let_go(self, signs: Collection[VitalSign] = VITAL_SIGNS) -> None:
        """Ends what these last showed, but never an arrest. What still shows is found again."""
        for sign, pair in self._limit_rules:
            for rule in pair if sign in signs else ():
                rule.end()
        if HEART_RATE in signs:
            self._irregular.set(on=False)
        if BREATHING in signs:
            self._no_breathing.set(on=False)
            self.end_bed_exit()

    def let_go_of_rhythm(self) -> None:
        self._rhythms.let_go()

    def end_bed_exit(self) -> None:
        self._bed_exit.set(on=False)
        self._unanswered_s = 0

    def step(self, vitals: Vitals, limits: Limits, answered: Collection[AlarmKind] = ()) -> AlarmConditions:
        """`answered` are the alarms that a nurse has acknowledged."""
        no_pulse = self._arrest.step(vitals)
        found = {AlarmKind.NO_PULSE: no_pulse} if no_pulse else {}
        found.update(self._rhythms.step(vitals, pulseless=no_pulse is not None))
        if found and any(kind.is_arrest for kind in found):
            vitals = vitals.without_pulse()
            self.let_go([HEART_RATE])
        if self._no_breathing.step(self._breath_is_absent(vitals, limits)):
            found[AlarmKind.NO_BREATHING] = _held(self._no_breathing, Priority.HIGH, "No breathing")
        if self._irregular.step(vitals.irregular):
            found[AlarmKind.IRREGULAR] = _held(self._irregular, Priority.LOW, "Irregular pulse")
        if empty := self._empty_bed(vitals, limits, answered):
            found[AlarmKind.BED_EXIT] = empty
        self._step_limits(vitals, limits, found)
        return found

    def _step_limits(self, vitals: Vitals, limits: Limits, found: AlarmConditions) -> None:
        shaken = self._rate_is_shaken(vitals)
        for sign, pair in self._limit_rules:
            value = vitals.values.get(sign.key)
            values = [] if value is None else [value]
            if sign is HEART_RATE:
                values = [each.hr_bpm for each in vitals.heart.rates]
            for rule in pair:
                if not rule.is_concerned(values, limits):
                    continue
                if sign is BREATHING and (self._no_breathing.on or self._bed_exit.on):
                    rule.end()
                if condition := (
                    _step_heart_rate(rule, vitals, limits, shaken=shaken)
                    if sign is HEART_RATE
                    else rule.step(value, limits)
                ):
                    found[rule.kind] = condition

    def _rate_is_shaken(self, vitals: Vitals) -> bool:
        """Movement can pass for a few beats. A rate that lasts through it is believed."""
        self._shaken_s = self._shaken_s + 1 if vitals.moving and vitals.hr_bpm is not None else 0
        return 0 < self._shaken_s <= _SHAKEN_FOR_S

    def _breath_is_absent(self, vitals: Vitals, limits: Limits) -> bool | None:
        """A pause also starts anew when the sensor does, or when the bed is shaken. That is no breath."""
        paused_s, self._breath_pause_s = self._breath_pause_s, vitals.breath_pause_s
        bed = vitals.bed
        readable = bed and bed.condition in (Condition.GOOD, Condition.NOISY, Condition.NO_BEAT)
        if not readable or vitals.bed_moves or not vitals.occupied:
            self._breath_resumed, self._breath_pause_s = False, 0.0
            return False if vitals.occupied is False and vitals.hr_bpm is not None else None
        if vitals.breath_pause_s >= limits.no_breathing_s:
            self._breath_resumed = False
            return True
        self._breath_resumed |= paused_s > 0 and self._no_breathing.on and paused_s >= limits.no_breathing_s
        return False if self._breath_resumed or vitals.rr_per_min is not None else None

    def _empty_bed(
        self, vitals: Vitals, limits: Limits, answered: Collection[AlarmKind]
    ) -> AlarmCondition | None:
        """To a bed sensor, a heart that stops during a movement is the same as a patient who gets up."""
        self._in_bed_s += bool(vitals.occupied)
        # A bed that nobody was seen in has not been left.
        left = (
            None if vitals.occupied is None else not vitals.occupied and self._in_bed_s >= _SETTLED_IN_BED_S
        )
        if not (self._bed_exit.step(left) and limits.bed_exit):
            self._unanswered_s = 0
            return None
        if vitals.hr_bpm is not None and not vitals.hr_doubt:
            self._unanswered_s = 0
            return AlarmCondition(Priority.MEDIUM, "Left the bed")
        if self._unanswered_s < UNANSWERED_FOR_S:
            self._unanswered_s = 0 if AlarmKind.BED_EXIT in answered else self._unanswered_s + 1
        priority = Priority.HIGH if self._unanswered_s >= UNANSWERED_FOR_S else Priority.MEDIUM
        return AlarmCondition(priority, "Left the bed, or no pulse")


def _held(delay: Delay, priority: Priority, text: str) -> AlarmCondition:
    return AlarmCondition(priority, text + NO_READING if delay.is_blind else text)


def _step_heart_rate(
    rule: LimitRule, vitals: Vitals, limits: Limits, *, shaken: bool
) -> AlarmCondition | None:
    """A doubtful, disputed or shaken rate can raise an alarm, after a wait, but cannot end one."""
    heart = vitals.heart
    for pulse in heart.slower if rule.kind is AlarmKind.HR_LOW else ():
        if rule.holds(pulse.hr_bpm, limits) and pulse.quality >= _SURE_PULSE_QUALITY:
            return rule.step(pulse.hr_bpm, limits, _CONTRADICTED_EXTRA_S)  # the ECG must not hide it
    opponents_past = sum(rule.holds(other.hr_bpm, limits) for other in heart.opponents)
    disputed = opponents_past >= max(len(heart.supporters), 1)
    if heart.chosen is None or (
        (heart.doubt or heart.untried or disputed or shaken) and not rule.holds(heart.chosen.hr_bpm, limits)
    ):
        return rule.step(None, limits)
    rate_bpm = heart.chosen.hr_bpm
    if any(rule.holds(other.hr_bpm, limits) for other in (*heart.supporters, *heart.opponents)):
        extra_s = 0
    else:
        extra_s = (
            _CONTRADICTED_EXTRA_S
            if heart.opponents
            else RATE_SOURCES[heart.chosen.source].trust.alone_extra_s
        )
    limit_bpm = limits.hr[rule.kind is AlarmKind.HR_HIGH]
    excess = max(rule.excess(each.hr_bpm, limits) for each in (heart.chosen, *heart.supporters))
    if (not extra_s and excess > _CLEARLY_PAST * limit_bpm) or clean_ecg([heart.chosen]):
        extra_s = -HEART_RATE.alarms.delay_s
    return rule.step(rate_bpm, limits, extra_s)
