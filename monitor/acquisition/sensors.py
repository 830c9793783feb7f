"""All devices of one bed, seen as one source of vitals."""

from collections.abc import Sequence

from dsp.results import Condition, Signal
from monitor.acquisition.device_watch import DeviceWatch
from monitor.alarms.technical_rules import Equipment, why_no_rate
from monitor.model.status import DeviceStatus, LinkState, Origin
from monitor.model.vitals import CONDITION_TEXTS, Vitals, VitalsEstimator

_LINK_TEXTS = {LinkState.CONNECTING: "Connecting", LinkState.LOST: "Link lost"}
_NO_SENSOR = "No sensor"


class Sensors:
    def __init__(self) -> None:
        self.watches: Sequence[DeviceWatch] = ()
        self._estimator = VitalsEstimator()

    def forget(self) -> None:
        self._estimator = VitalsEstimator()
        for watch in self.watches:
            watch.forget()

    def vitals(self, now_s: float) -> Vitals:
        """Called once a second."""
        verdicts = {
            signal: verdict
            for watch in self.watches
            for signal, channel in watch.channels.items()
            if (verdict := channel.verdict(now_s))
        }
        reports = [watch.reports for watch in self.watches if watch.reports]
        stethoscope = self._watch_of(Signal.PCG)
        return self._estimator.estimate(
            verdicts,
            reported=[candidate for each in reports if (candidate := each.candidate(now_s))],
            reported_rhythms=[each.rhythm(now_s) for each in reports],
            temp_c=next(filter(None, (each.temp_c(now_s) for each in reports)), None),
            transit_ms=stethoscope.transit_ms() if stethoscope else None,
        )

    def devices(self, now_s: float) -> tuple[DeviceStatus, ...]:
        return tuple(watch.status(now_s) for watch in self.watches)

    def equipment(self, devices: Sequence[DeviceStatus], recording_problem: str | None) -> Equipment:
        batteries = [device.battery_percent for device in devices if device.battery_percent is not None]
        return Equipment(
            devices=len(devices),
            lost=tuple(device.title for device in devices if device.state is LinkState.LOST),
            faults=tuple(
                f"{d.title} data unusable" for d in devices if d.state is LinkState.LIVE and d.problem
            ),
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
        if vitals.temp_c is not None:
            return ""
        states = [watch.state(now_s) for watch in self.watches if watch.reports]
        return _LINK_TEXTS.get(min(states), "No reading") if states else _NO_SENSOR

    def _signal_reason(self, signal: Signal, vitals: Vitals, now_s: float) -> str:
        if verdict := vitals.verdicts.get(signal):
            return CONDITION_TEXTS[verdict.reading.condition]
        watch = self._watch_of(signal)
        if watch is None:
            return _NO_SENSOR
        channel = watch.channels[signal]
        if channel.problem(now_s) and now_s - channel.newest_s < 1:
            return "Data unusable"
        return _LINK_TEXTS.get(watch.state(now_s), "Searching" if now_s - channel.newest_s < 1 else "No data")

    def _watch_of(self, signal: Signal) -> DeviceWatch | None:
        return next((watch for watch in self.watches if signal in watch.channels), None)
