"""When something is wrong with the monitoring. These leave no bed without either a number or an alarm."""

from dataclasses import dataclass

from dsp.results import Condition, Signal
from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.vitals import CONDITION_TEXTS, Vitals

NO_RATE_DELAY_S = 8
TURNING_DELAY_S = 30
"""A turn spoils every signal, and a bed sensor needs this long to find the heart again."""
ESCALATE_AFTER_S = 60
BATTERY_LOW_PERCENT, BATTERY_EMPTY_PERCENT = 15, 5

_EXPLAINS_NO_RATE = (AlarmKind.NO_PULSE, AlarmKind.BED_EXIT)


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


class TechnicalRules:
    def __init__(self) -> None:
        self._no_rate = False
        self._no_rate_s = 0
        self._rate_s = 0
        self._unsettled_ago_s = TURNING_DELAY_S
        self._unconfirmed_silence = Delay(on_after_s=NO_RATE_DELAY_S, off_after_s=3)
        self._dead_bed_sensor = Delay(on_after_s=60, off_after_s=3)
        self._battery = Delay(on_after_s=3, off_after_s=3, unknown_for_s=30)
        self._battery_percent = 100

    def step(self, vitals: Vitals, equipment: Equipment, patient: AlarmConditions) -> AlarmConditions:
        found = {
            AlarmKind.LINK_LOST: _link_lost(equipment),
            AlarmKind.POOR_SIGNAL: self._poor_signal(vitals, equipment, patient),
            AlarmKind.BATTERY_LOW: self._battery_low(equipment.battery_percent),
        }
        if equipment.recording_problem:
            found[AlarmKind.RECORDING_FAILED] = AlarmCondition(Priority.MEDIUM, "Recording failed")
        return {kind: concern for kind, concern in found.items() if concern}

    def _poor_signal(
        self, vitals: Vitals, equipment: Equipment, patient: AlarmConditions
    ) -> AlarmCondition | None:
        no_rate = self._has_had_no_rate(vitals)
        silent = vitals.in_condition(Condition.NO_BEAT)
        doubts = list(equipment.faults)
        if self._unconfirmed_silence.step(bool(silent)) and silent and AlarmKind.NO_PULSE not in patient:
            doubts.append(f"{silent[0].name} finds no beat")
        if self._dead_bed_sensor.step(Signal.BCG in vitals.in_condition(Condition.NO_SIGNAL)):
            doubts.append("Bed sensor gives no signal")
        explained = len(equipment.lost) == equipment.devices or any(k in patient for k in _EXPLAINS_NO_RATE)
        if no_rate and not explained:
            priority = Priority.MEDIUM if self._no_rate_s > ESCALATE_AFTER_S else Priority.LOW
            reason = doubts[0] if doubts else why_no_rate(vitals).lower()
            return AlarmCondition(priority, f"No HR: {reason}", frozenset({"no rate", *doubts}))
        return AlarmCondition(Priority.LOW, doubts[0], frozenset(doubts)) if doubts else None

    def _has_had_no_rate(self, vitals: Vitals) -> bool:
        bed_alone = list(vitals.verdicts) == [Signal.BCG]
        unsettled = vitals.moving or (bed_alone and bool(vitals.in_condition(Condition.STARTING)))
        self._unsettled_ago_s = 0 if unsettled else self._unsettled_ago_s + 1
        turning = self._unsettled_ago_s < TURNING_DELAY_S and vitals.occupied is not False
        delay_s = TURNING_DELAY_S if turning else NO_RATE_DELAY_S
        # A rate that shows for one second and goes again does not start the count afresh.
        self._rate_s = 0 if vitals.hr_bpm is None else self._rate_s + 1
        self._no_rate_s = 0 if self._rate_s >= 2 else self._no_rate_s + (vitals.hr_bpm is None)
        self._no_rate = self._no_rate_s >= (1 if self._no_rate else delay_s)
        return self._no_rate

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
        return AlarmCondition(Priority.LOW, "No device is set up")
    if not equipment.lost:
        return None
    unwatched = len(equipment.lost) == equipment.devices
    names = "all devices" if unwatched and equipment.devices > 1 else ", ".join(equipment.lost)
    priority = Priority.MEDIUM if unwatched else Priority.LOW
    return AlarmCondition(priority, f"Link lost: {names}", frozenset(equipment.lost))


def why_no_rate(vitals: Vitals) -> str:
    conditions = {verdict.reading.condition for verdict in vitals.verdicts.values()}
    telling_first = (
        Condition.NO_BEAT,
        Condition.EMPTY_BED,
        Condition.MOVEMENT,
        Condition.STARTING,
        Condition.SATURATED,
        Condition.NOISY,
        Condition.NO_SIGNAL,
    )
    return next((CONDITION_TEXTS[c] for c in telling_first if c in conditions), "None found")
