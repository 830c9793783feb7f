"""All devices of one bed, seen as one source of vitals."""

from collections.abc import Iterable, Mapping, Sequence

from dsp.results import Condition
from dsp.signals import Signal, all_sources
from monitor.acquisition.channel import Channel
from monitor.acquisition.device_watch import DeviceWatch
from monitor.alarms.technical_rules import Equipment
from monitor.model.encounter import Encounter
from monitor.model.reasons import Reason
from monitor.model.status import BedStatus, DeviceStatus, LinkState, Origin
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign
from monitor.model.vitals import Doubts, Vitals, VitalsEstimator

_LINK_REASONS = {LinkState.CONNECTING: Reason.CONNECTING, LinkState.LOST: Reason.LINK_LOST}


class Sensors:
    def __init__(self) -> None:
        self.watches: Sequence[DeviceWatch] = ()
        self._estimator = VitalsEstimator()

    @property
    def doubts(self) -> Doubts:
        return self._estimator.doubts

    def resume(self, doubts: Doubts) -> None:
        self._estimator.resume(doubts)

    def forget(self) -> None:
        """Drops what was learned of the patient. A device that was stuck stays known for it."""
        self._start_afresh(Doubts(held=self.doubts.held))
        for watch in self.watches:
            watch.forget()

    def interrupt(self, now_s: float) -> None:
        """The computer has slept or stalled. Nothing from before is current, nor what was left in a link."""
        self._start_afresh(self.doubts)
        for watch in self.watches:
            watch.interrupt(now_s)

    def _start_afresh(self, doubts: Doubts) -> None:
        self._estimator = VitalsEstimator()
        self.resume(doubts)

    def vitals(self, now_s: float) -> Vitals:
        """Called once a second."""
        verdicts = {
            channel.signal: verdict for _, channel in self._channels() if (verdict := channel.verdict(now_s))
        }
        # Of two devices that give one sign, the first counts.
        found = {
            key: each for watch in reversed(self.watches) for key, each in watch.measurements(now_s).items()
        }
        transits_ms = [watch.transit_ms() for watch in self.watches]
        from_r_ms = {key: ms for watch in self.watches for key, ms in watch.delays_from_r_ms().items()}
        return self._estimator.estimate(
            verdicts,
            reported=[candidate for watch in self.watches if (candidate := watch.candidate(now_s))],
            reported_rhythms=[watch.reports.rhythm(now_s) for watch in self.watches if watch.reports],
            transit_ms=next((each for each in transits_ms if each is not None), None),
            measured={key: each.value for key, each in found.items() if each.value is not None} | from_r_ms,
            oximeter=next(filter(None, (watch.rate_beside_spo2(now_s) for watch in self.watches)), None),
            ages_s={key: now_s - each.measured_s for key, each in found.items() if each.comes_seldom},
        )

    def status(self, name: str, stay: Encounter, vitals: Vitals, now_s: float) -> BedStatus:
        """All that the devices have to say of a bed."""
        signals = {
            each.signal: _signal_reason(watch, each, vitals, now_s) for watch, each in self._channels()
        }
        return BedStatus(
            name,
            stay,
            vitals,
            signals={signal: signals[signal] for signal in all_sources() if signal in signals},
            devices=self.devices(now_s),
            reasons={
                sign.key: None
                if sign.value(vitals) is not None
                else self._reason(sign, vitals, signals, now_s)
                for sign in VITAL_SIGNS
                if sign.always_shown or self._reporters(sign) or _givers(sign, signals)
            },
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
            tag_is_on=any(not (w.channels or w.sensor_off) for w in self._reporters(HEART_RATE)),
        )

    def counts_per_mv(self) -> dict[Signal, float]:
        return {
            channel.signal: gain
            for watch, channel in self._channels()
            if channel.signal.traits.electrical and (gain := watch.settings.ecg_counts_per_mv)
        }

    def origin(self, now_s: float) -> Origin | None:
        origins = {watch.origin(now_s) for watch in self.watches}
        return "replayed" if "replayed" in origins else "simulated" if "simulated" in origins else None

    def _reason(
        self, sign: VitalSign, vitals: Vitals, signals: Mapping[Signal, Reason | None], now_s: float
    ) -> Reason:
        watches = self.watches if sign is HEART_RATE else self._reporters(sign)
        if not watches:
            reasons = [signals[signal] for signal in _givers(sign, signals)] or [Reason.NO_SENSOR]
            return Reason.SEARCHING if reasons[0] in (None, Reason.NO_BEAT) else reasons[0]
        states = {watch.state(now_s) for watch in watches}
        if LinkState.LIVE not in states:
            return _LINK_REASONS[min(states)]
        if all(watch.sensor_off for watch in watches):
            return Reason.SENSOR_OFF
        if sign is HEART_RATE and not vitals.verdicts and Reason.SEARCHING in signals.values():
            return Reason.SEARCHING
        return vitals.why_no_rate if sign is HEART_RATE else Reason.NO_READING

    def _reporters(self, sign: VitalSign) -> list[DeviceWatch]:
        return [watch for watch in self.watches if sign.key in watch.settings.vital_signs]

    def _channels(self) -> list[tuple[DeviceWatch, Channel]]:
        return [(watch, channel) for watch in self.watches for channel in watch.channels.values()]


def _givers(sign: VitalSign, signals: Iterable[Signal]) -> list[Signal]:
    return [signal for signal in signals if sign.key in signal.traits.vital_signs]


def _signal_reason(watch: DeviceWatch, channel: Channel, vitals: Vitals, now_s: float) -> Reason | None:
    if verdict := vitals.verdicts.get(channel.signal):
        if verdict.repeats_every_s:
            return Reason.FROZEN
        if verdict.breaks_every_s and verdict.reading.condition is not Condition.NO_BEAT:
            return Reason.UNUSABLE
        if channel.signal in vitals.leads_off:
            return Reason.LEADS_OFF
        return Reason.SENSOR_OFF if channel.sensor_off else Reason.of(verdict.reading.condition)
    if not channel.is_arriving(now_s):
        return _LINK_REASONS.get(watch.state(now_s), Reason.NO_DATA)
    return Reason.UNUSABLE if channel.fault(now_s) else Reason.SEARCHING
