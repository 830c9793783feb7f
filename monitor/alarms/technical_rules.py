"""When something is wrong with the monitoring. These leave no bed without either a number or an alarm."""

from dataclasses import dataclass

from dsp.results import Condition
from monitor.alarms.delay import Delay
from monitor.alarms.empty_bed import EmptyBed
from monitor.model.alarm import AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.heart_rate import SOURCE_NAMES, Choice, in_sentence
from monitor.model.reasons import Reason
from monitor.model.vitals import Vitals

NO_RATE_DELAY_S = 8
TURNING_DELAY_S = 30
"""A turn spoils every signal, and a bed sensor needs this long to find the heart again."""
RUBBING_DELAY_S = 25
"""Worn sensors find it sooner. With the time that the rate takes to go, this stays under 30 s."""
SLEEPING_DELAY_S = 120
"""A bed sensor often loses the heart of a sleeper whom it still feels breathe."""
LYING_STILL_DELAY_S = 45
"""It seldom does so with no movement to explain it."""
RESTLESS_DELAY_S = 60
NO_BREATHING_RATE_DELAY_S = 150
ESCALATE_AFTER_S = 60
BATTERY_LOW_PERCENT, BATTERY_EMPTY_PERCENT = 15, 5

_DISPUTE_DELAY_S = 20
_LEADS_OFF_DELAY_S = 3
_BREATH_REMEMBERED_S = 60
_RESTLESS_FOR_S = 15
_NO_RATE = "no rate"
_NO_DEVICE = "No device is set up"
_EXPLAINS_NO_RATE = (AlarmKind.NO_PULSE, AlarmKind.V_FIB, AlarmKind.BED_EXIT)


@dataclass(frozen=True, slots=True)
class Equipment:
    """The state of a bed's devices. The default suits a file, which has none to go wrong."""

    devices: int = 1
    lost: tuple[str, ...] = ()
    """The titles of the devices that send nothing."""
    faults: tuple[str, ...] = ()
    """Signals that arrive but cannot be used, in a few words each."""
    battery_percent: int | None = None
    recording_problem: str | None = None
    tag_is_on: bool = False
    """A device that reports a rate, and has no wave to show that it is off, may be on the patient."""


class _NoRate:
    """Times how long a bed has had no heart rate, and knows how long that may go unsounded."""

    def __init__(self) -> None:
        self.on = False
        self.lasted_s = 0
        self._rate_s = 0
        self._still_since_rate = False
        self._unsettled_ago_s = TURNING_DELAY_S
        self._breath_ago_s = _BREATH_REMEMBERED_S

    def step(self, vitals: Vitals) -> bool:
        has_rate = vitals.hr_bpm is not None
        unsettled = _is_unsettled(vitals)
        self._unsettled_ago_s = 0 if unsettled else self._unsettled_ago_s + 1
        self._breath_ago_s = self._breath_ago_s + 1 if vitals.rr_per_min is None else 0
        self._still_since_rate = has_rate or (self._still_since_rate and not unsettled)
        # A rate that shows for one second and goes again does not start the count afresh.
        self._rate_s = self._rate_s + 1 if has_rate else 0
        self.lasted_s = 0 if self._rate_s >= 2 else self.lasted_s + (not has_rate)
        self.on = self.lasted_s > 0 and (self.on or self.lasted_s >= self._delay_s(vitals))
        return self.on

    def _delay_s(self, vitals: Vitals) -> int:
        felt = vitals.occupied and not vitals.in_condition(Condition.NO_BEAT, Condition.NO_SIGNAL)
        if felt and _has_only_a_bed(vitals):
            if self._breath_ago_s < _BREATH_REMEMBERED_S:
                return LYING_STILL_DELAY_S if self._still_since_rate else SLEEPING_DELAY_S
            if self._unsettled_ago_s < _RESTLESS_FOR_S:
                return RESTLESS_DELAY_S
        if self._unsettled_ago_s >= TURNING_DELAY_S or vitals.occupied is False:
            return NO_RATE_DELAY_S
        return TURNING_DELAY_S if vitals.bed else RUBBING_DELAY_S


def _has_only_a_bed(vitals: Vitals) -> bool:
    return vitals.bed is not None and not any(signal.traits.worn for signal in vitals.verdicts)


def _is_unsettled(vitals: Vitals) -> bool:
    if vitals.bed is None:  # with no bed sensor to say so, a turn is what a stethoscope hears rubbing
        return vitals.moving and any(signal.traits.feels_turns for signal in vitals.moved)
    return vitals.bed_moves or bool(vitals.in_condition(Condition.STARTING) and _has_only_a_bed(vitals))


class _LostBreathing:
    """Counts the still seconds in which an occupied bed shows neither a breathing rate nor a pause."""

    def __init__(self) -> None:
        self._lasted_s = 0

    def step(self, vitals: Vitals) -> bool:
        if not vitals.occupied or vitals.rr_per_min is not None:
            self._lasted_s = 0
        elif not (vitals.bed_moves or vitals.breath_pause_s):
            self._lasted_s += 1
        return self._lasted_s >= NO_BREATHING_RATE_DELAY_S


class TechnicalRules:
    def __init__(self) -> None:
        self.notice = ""
        self._no_rate = _NoRate()
        self._no_rate_is_told = False
        self._lost_breathing = _LostBreathing()
        self._doubted_s = 0
        self._dispute = Delay(on_after_s=_DISPUTE_DELAY_S, off_after_s=5, unknown_for_s=10)
        self._dispute_text = ""
        self._held = Delay(on_after_s=3, off_after_s=3)
        self._held_text = ""
        self._unconfirmed_silence = Delay(on_after_s=NO_RATE_DELAY_S, off_after_s=3)
        self._leads_off = Delay(on_after_s=_LEADS_OFF_DELAY_S, off_after_s=2)
        self._dead_bed_sensor = Delay(on_after_s=60, off_after_s=3)
        self._battery = Delay(on_after_s=3, off_after_s=3, unknown_for_s=30)
        self._battery_percent = 100

    def resume(self, ongoing: AlarmConditions) -> None:
        """A bed that had no heart rate before a restart has not gained one by it."""
        poor = ongoing.get(AlarmKind.POOR_SIGNAL)
        if poor and _NO_RATE in poor.causes:
            self._no_rate.on = self._no_rate_is_told = True
            self._no_rate.lasted_s = ESCALATE_AFTER_S if poor.priority > Priority.LOW else NO_RATE_DELAY_S

    def step(
        self, vitals: Vitals, equipment: Equipment, patient: AlarmConditions, empty: EmptyBed
    ) -> AlarmConditions:
        if empty.is_allowed:
            self._no_rate = _NoRate()
        waits_for_device = empty.is_unused and not equipment.devices
        found = {}
        if not waits_for_device and (lost := _link_lost(equipment)):
            found[AlarmKind.LINK_LOST] = lost
        if poor := self._poor_signal(vitals, equipment, patient):
            found[AlarmKind.POOR_SIGNAL] = poor
        if low := self._battery_low(equipment.battery_percent):
            found[AlarmKind.BATTERY_LOW] = low
        if equipment.recording_problem:
            found[AlarmKind.RECORDING_FAILED] = AlarmCondition(Priority.MEDIUM, "Recording failed")
        waiting = self._no_rate.lasted_s >= NO_RATE_DELAY_S and vitals.hr_bpm is None and not self._no_rate.on
        self.notice = (
            f"Cannot read pulse for {self._no_rate.lasted_s} s: {_no_rate_cause(vitals)}" if waiting else ""
        )
        if waits_for_device:
            self.notice = _NO_DEVICE
        elif empty.is_allowed and vitals.occupied is False and vitals.hr_bpm is None:
            self.notice = "Bed empty" if empty.is_unused else "Bed empty; its alarm is off"
        return found

    def _poor_signal(
        self, vitals: Vitals, equipment: Equipment, patient: AlarmConditions
    ) -> AlarmCondition | None:
        faults = self._faults(vitals, equipment, patient)
        no_rate = self._no_rate.step(vitals) and not (
            len(equipment.lost) == equipment.devices or any(kind in patient for kind in _EXPLAINS_NO_RATE)
        )
        # A rate's first second does not end this alarm, but neither is it a time to raise it.
        self._no_rate_is_told = no_rate and (self._no_rate_is_told or vitals.hr_bpm is None)
        if self._no_rate_is_told:
            priority = Priority.MEDIUM if self._no_rate.lasted_s > ESCALATE_AFTER_S else Priority.LOW
            cause = next(iter(faults.values()), _no_rate_cause(vitals))
            return AlarmCondition(
                priority, f"Cannot read pulse: {in_sentence(cause)}", frozenset({_NO_RATE, *faults})
            )
        if not faults:
            self._doubted_s = 0
            return None
        self._doubted_s += bool(vitals.hr_doubt)
        priority = Priority.MEDIUM if self._doubted_s > ESCALATE_AFTER_S - _DISPUTE_DELAY_S else Priority.LOW
        return AlarmCondition(priority, next(iter(faults.values())), frozenset(faults))

    def _faults(self, vitals: Vitals, equipment: Equipment, patient: AlarmConditions) -> dict[str, str]:
        """Their words, by a name that stays the same while each lasts."""
        faults, heart = {fault: fault for fault in equipment.faults}, vitals.heart
        if self._leads_off.step(bool(vitals.leads_off)):
            faults["leads off"] = "ECG leads off"
        silent = vitals.in_condition(Condition.NO_BEAT)
        if self._unconfirmed_silence.step(bool(silent)) and silent and AlarmKind.NO_PULSE not in patient:
            faults[f"silent {silent[0]}"] = f"{SOURCE_NAMES[silent[0]]}: no beat found"
        self._dispute_text = _dispute_text(heart) or self._dispute_text
        if self._dispute.step(bool(heart.opponents) if heart.opponents or heart.supporters else None):
            faults["dispute"] = self._dispute_text
        if heart.held:
            self._held_text = f"{SOURCE_NAMES[heart.held[0].source]} repeats its rate"
        if self._held.step(bool(heart.held)) and AlarmKind.NO_PULSE not in patient:
            faults["held"] = self._held_text
        if vitals.oximeter_holds and AlarmKind.NO_PULSE not in patient:
            faults["held SpO2"] = "Oximeter repeats its numbers"
        dead = vitals.in_condition(Condition.NO_SIGNAL)
        if self._dead_bed_sensor.step(bool(dead) and not all(signal.traits.worn for signal in dead)):
            faults["dead bed sensor"] = "Bed sensor gives no signal"
        if self._lost_breathing.step(vitals) and AlarmKind.NO_BREATHING not in patient:
            faults["lost breathing"] = "Cannot read breathing"
        return faults

    def _battery_low(self, percent: int | None) -> AlarmCondition | None:
        threshold = BATTERY_LOW_PERCENT + 5 * self._battery.on
        if not self._battery.step(None if percent is None else percent <= threshold):
            self._battery_percent = 100
            return None
        self._battery_percent = min(self._battery_percent, 100 if percent is None else percent)
        priority = Priority.MEDIUM if self._battery_percent <= BATTERY_EMPTY_PERCENT else Priority.LOW
        return AlarmCondition(priority, f"Battery low, {self._battery_percent} %")


def _link_lost(equipment: Equipment) -> AlarmCondition | None:
    if not equipment.devices:
        return AlarmCondition(Priority.LOW, _NO_DEVICE)
    if not equipment.lost:
        return None
    unwatched = len(equipment.lost) == equipment.devices
    names = "all devices" if unwatched and equipment.devices > 1 else ", ".join(equipment.lost)
    priority = Priority.MEDIUM if unwatched else Priority.LOW
    return AlarmCondition(priority, f"Link lost: {names}", frozenset(equipment.lost))


def _dispute_text(heart: Choice) -> str:
    if not (heart.chosen and heart.opponents):
        return ""
    pair = heart.chosen, heart.dissent or heart.opponents[0]
    return "Pulse differs: " + ", ".join(
        f"{in_sentence(SOURCE_NAMES[each.source])} {each.hr_bpm:.0f}" for each in pair
    )


def _no_rate_cause(vitals: Vitals) -> str:
    reason = vitals.why_no_rate
    return "bed empty, or no pulse" if reason is Reason.EMPTY_BED else reason.words.lower()
