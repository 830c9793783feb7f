"""All devices of one bed, seen as one source of vitals."""

from collections.abc import Sequence

from dsp.results import Condition, Signal
from monitor.acquisition.device_watch import DeviceWatch
from monitor.alarms.technical_rules import Equipment, why_no_rate
from monitor.model.encounter import Encounter
from monitor.model.status import FROZEN, UNUSABLE, BedStatus, DeviceStatus, LinkState, Origin
from monitor.model.vital_signs import BREATHING, HEART_RATE, TEMPERATURE, VITAL_SIGNS, VitalSign
from monitor.model.vitals import CONDITION_TEXTS, Vitals, VitalsEstimator

_LINK_TEXTS = {LinkState.CONNECTING: "Connecting", LinkState.LOST: "Link lost"}
_NO_SENSOR, _SENSOR_OFF = "No sensor", "Sensor off"


class Sensors:
    def __init__(self) -> None:
        self.watches: Sequence[DeviceWatch] = ()
        self._estimator = VitalsEstimator()

    def forget(self) -> None:
        self._estimator = VitalsEstimator()
        for watch in self.watches:
            watch.forget()

    def interrupt(self, now_s: float) -> None:
        """The computer has slept or stalled. Nothing from before is current, nor what was left in a link."""
        self._estimator = VitalsEstimator()
        for watch in self.watches:
            watch.interrupt(now_s)

    def vitals(self, now_s: float) -> Vitals:
        """Called once a second."""
        verdicts = {
            signal: verdict
            for watch in self.watches
            for signal, channel in watch.channels.items()
            if (verdict := channel.verdict(now_s))
        }
        # Of two devices that give one sign, the first counts.
        found = {
            key: each for watch in reversed(self.watches) for key, each in watch.measurements(now_s).items()
        }
        stethoscope = self._watch_of(Signal.PCG)
        return self._estimator.estimate(
            verdicts,
            reported=[candidate for watch in self.watches if (candidate := watch.candidate(now_s))],
            reported_rhythms=[watch.reports.rhythm(now_s) for watch in self.watches if watch.reports],
            transit_ms=stethoscope.transit_ms() if stethoscope else None,
            measured={key: each.value for key, each in found.items() if each.value is not None},
            ages_s={key: now_s - each.measured_s for key, each in found.items() if each.comes_seldom},
        )

    def status(self, name: str, stay: Encounter, vitals: Vitals, now_s: float) -> BedStatus:
        """All that the devices have to say of a bed."""
        reasons = {
            sign.key: self._reason(sign, vitals, now_s)
            for sign in VITAL_SIGNS
            if sign.always_shown or self._reporters(sign)
        }
        return BedStatus(
            name,
            stay,
            vitals,
            signals=self.signal_reasons(vitals, now_s),
            no_hr_reason=reasons.pop(HEART_RATE.key),
            no_rr_reason=reasons.pop(BREATHING.key),
            no_temp_reason=reasons.pop(TEMPERATURE.key),
            devices=self.devices(now_s),
            reasons=reasons,
        )

    def devices(self, now_s: float) -> tuple[DeviceStatus, ...]:
        return tuple(watch.status(now_s) for watch in self.watches)

    def equipment(self, devices: Sequence[DeviceStatus], recording_problem: str | None) -> Equipment:
        batteries = [device.battery_percent for device in devices if device.battery_percent is not None]
        return Equipment(
            devices=len(devices),
            lost=tuple(device.title for device in devices if device.state is LinkState.LOST),
            faults=tuple(fault.words for watch in self.watches for fault in watch.shown_faults),
            battery_percent=min(batteries, default=None),
            recording_problem=recording_problem,
        )

    def origin(self, now_s: float) -> Origin | None:
        origins = {watch.origin(now_s) for watch in self.watches}
        return "replayed" if "replayed" in origins else "simulated" if "simulated" in origins else None

    def signal_reasons(self, vitals: Vitals, now_s: float) -> dict[Signal, str]:
        return {s: self._signal_reason(s, vitals, now_s) for s in Signal if self._watch_of(s)}

    def no_hr_reason(self, vitals: Vitals, now_s: float) -> str:
        if vitals.hr_bpm is not None:
            return ""
        states = {watch.state(now_s) for watch in self.watches}
        if LinkState.LIVE not in states:
            return _LINK_TEXTS[min(states)] if states else _NO_SENSOR
        if all(watch.sensor_off for watch in self.watches):
            return _SENSOR_OFF
        return why_no_rate(vitals)

    def no_rr_reason(self, vitals: Vitals, now_s: float) -> str:
        if vitals.rr_per_min is not None:
            return ""
        if vitals.breath_pause_s >= 10:
            return f"None for {vitals.breath_pause_s:.0f} s"
        if Signal.BCG in vitals.in_condition(Condition.NO_BEAT):
            return "Searching"
        return self._signal_reason(Signal.BCG, vitals, now_s) or "Searching"

    def no_temp_reason(self, vitals: Vitals, now_s: float) -> str:
        return self._reason(TEMPERATURE, vitals, now_s)

    def _reason(self, sign: VitalSign, vitals: Vitals, now_s: float) -> str:
        if sign is HEART_RATE:
            return self.no_hr_reason(vitals, now_s)
        if sign is BREATHING:
            return self.no_rr_reason(vitals, now_s)
        if sign.value(vitals) is not None:
            return ""
        if not (watches := self._reporters(sign)):
            return _NO_SENSOR
        otherwise = _SENSOR_OFF if all(watch.sensor_off for watch in watches) else "No reading"
        return _LINK_TEXTS.get(min(watch.state(now_s) for watch in watches), otherwise)

    def _signal_reason(self, signal: Signal, vitals: Vitals, now_s: float) -> str:
        watch = self._watch_of(signal)
        if watch is None:
            return _NO_SENSOR
        channel = watch.channels[signal]
        if verdict := vitals.verdicts.get(signal):
            if verdict.repeats_every_s:
                return FROZEN
            return _SENSOR_OFF if channel.sensor_off else CONDITION_TEXTS[verdict.reading.condition]
        if not channel.is_arriving(now_s):
            return _LINK_TEXTS.get(watch.state(now_s), "No data")
        return UNUSABLE if channel.fault(now_s) else "Searching"

    def _reporters(self, sign: VitalSign) -> list[DeviceWatch]:
        return [watch for watch in self.watches if sign.key in watch.settings.vital_signs]

    def _watch_of(self, signal: Signal) -> DeviceWatch | None:
        return next((watch for watch in self.watches if signal in watch.channels), None)
