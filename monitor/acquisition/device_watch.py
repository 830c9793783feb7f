"""One device on one bed, watched from outside its driver: a blocked driver cannot report itself."""

import math
from dataclasses import replace
from typing import Protocol as Interface

from drivers.driver import ByteTap
from drivers.events import CURRENT_FOR_S, Battery, Delivery, LeadsOff, Report, Restart, SampleBlock
from drivers.protocols.protocol import Protocol
from drivers.settings import DeviceSettings
from dsp.signals import Signal
from dsp.tracker import TrackerGroup, detection_order
from monitor.acquisition import faults
from monitor.acquisition.channel import Channel, ChannelOutput
from monitor.acquisition.device_readings import DeviceReadings, Measurement
from monitor.acquisition.faults import DataFault
from monitor.model.heart_rate import Candidate
from monitor.model.status import DeviceStatus, LinkState, Origin
from monitor.model.vital_signs import HEART_RATE, SPO2

LOST_AFTER_S = CURRENT_FOR_S
_LABEL_OUTLASTS_SIMULATOR_S = 45.0  # as long as its trace can stay on a screen
_LEFTOVERS_COME_WITHIN_S = 1.0
_SPO2_OUTLASTS_PULSE_S = 8.0
_SPO2_MISSED_AFTER_S = 20.0


class LinkView(Interface):
    protocol: Protocol
    problem: str | None
    tap: ByteTap | None
    hurry_until_s: float


class DeviceWatch:
    def __init__(self, settings: DeviceSettings, method: str, link: LinkView, now_s: float) -> None:
        self.settings = settings
        self.link = link
        self.waiting: list[Delivery] = []
        self.sensor_off = False
        """The device itself says that it is on nobody."""
        self.shown_faults: list[DataFault] = []
        """Why some of what the device sends could not be used, at its last `status`."""
        self.reports = DeviceReadings(settings.type) if settings.vital_signs else None
        self._group = TrackerGroup()
        self.channels = {
            signal: Channel(
                signal,
                settings.rates_hz.get(signal),
                method,
                numbered=settings.numbered,
                inverted=settings.is_inverted(signal),
                tolerance=settings.rate_tolerance,
                group=self._group,
            )
            for signal in settings.signals
        }
        self._in_order = [self.channels[signal] for signal in detection_order(self.channels)]
        self._user_id = getattr(settings, "user_id", 0)
        self._started_s = self._spo2_s = now_s
        self._live_until_s = self._stale_until_s = -math.inf
        self._sends_rates = False
        self._battery = (-math.inf, 0)
        self._simulator: tuple[float, Origin] = (-math.inf, "simulated")

    def forget(self) -> None:
        """Drops all that was learned of the patient."""
        if self.reports:
            self.reports.forget()
        self._group.forget_timing()
        for channel in self.channels.values():
            channel.forget()

    def interrupt(self, now_s: float) -> None:
        """The computer has slept or stalled, so what waits in the link may be of any age."""
        self.forget()
        self._stale_until_s = now_s + _LEFTOVERS_COME_WITHIN_S
        for channel in self.channels.values():
            channel.interrupt(self._stale_until_s)

    def detect_every(self, period_s: float) -> None:
        for channel in self.channels.values():
            channel.detect_every(period_s)

    def receive(self, harvest: ChannelOutput) -> list[Channel]:
        """Places the waiting deliveries in time. Returns the channels to flush, in this order."""
        deliveries, self.waiting = self.waiting, []
        for delivery in deliveries:
            self._sort(delivery, harvest)
        return self._in_order if deliveries else []

    def state(self, now_s: float) -> LinkState:
        if now_s <= self._live_until_s:
            return LinkState.LIVE
        trying = self._live_until_s == -math.inf and now_s - self._started_s < self.settings.first_contact_s
        return LinkState.CONNECTING if trying and not self.link.problem else LinkState.LOST

    def status(self, now_s: float) -> DeviceStatus:
        settings, state = self.settings, self.state(now_s)
        self.shown_faults = self._faults(now_s) if state is LinkState.LIVE else []
        if state is LinkState.LOST:
            problem: str | None = self.link.problem or self.link.protocol.why_silent(self._user_id)
        else:
            problem = self.shown_faults[0].problem if self.shown_faults else self.link.protocol.warning
        battery = self._battery[1] if now_s <= self._battery[0] and state is LinkState.LIVE else None
        return DeviceStatus(
            settings.type, settings.title, settings.place, state, problem, battery, settings.worn
        )

    def candidate(self, now_s: float) -> Candidate | None:
        """The heart rate that the device reports, where that is to be used."""
        wanted = HEART_RATE.key in self.settings.vital_signs and not self.sensor_off
        return self.reports.candidate(now_s) if self.reports and wanted else None

    def rate_beside_spo2(self, now_s: float) -> Candidate | None:
        """An oximeter's own pulse rate, and how long ago any of its numbers changed."""
        if not (self.reports and SPO2.key in self.settings.vital_signs):
            return None
        found = self.reports.candidate(now_s)
        return found and replace(found, unchanged_s=now_s - self.reports.changed_s)

    def measurements(self, now_s: float) -> dict[str, Measurement]:
        """Its other current numbers, by vital sign. Called once a second."""
        if not self.reports or self.sensor_off or any(c.is_stale for c in self.channels.values()):
            return {}
        found = {k: m for k, m in self.reports.measurements(now_s).items() if k in self.settings.vital_signs}
        # An oximeter holds its numbers for many seconds after its wave has died.
        pulse = self.channels.get(Signal.PPG)
        if pulse and now_s - pulse.beat_s > _SPO2_OUTLASTS_PULSE_S:
            found.pop(SPO2.key, None)
        if SPO2.key in found:
            self._spo2_s = now_s
        return found

    def transit_ms(self) -> float | None:
        sound = self.channels.get(Signal.PCG)
        return self._group.transit_ms(sound.device_s) if sound else None

    def delays_from_r_ms(self) -> dict[str, float]:
        ecg = self.channels.get(Signal.ECG)
        return self._group.delays_from_r_ms(ecg.device_s) if ecg else {}

    def note_simulator(self, origin: Origin, now_s: float) -> None:
        self._simulator = (now_s, origin)

    def origin(self, now_s: float) -> Origin | None:
        if now_s - self._simulator[0] <= _LABEL_OUTLASTS_SIMULATOR_S:
            return self._simulator[1]
        return "simulated" if self.settings.simulated else None

    def _sort(self, delivery: Delivery, harvest: ChannelOutput) -> None:
        blocks: dict[Signal, list[SampleBlock]] = {}
        for event in delivery.events:
            if isinstance(event, SampleBlock):
                blocks.setdefault(event.signal, []).append(event)
            elif isinstance(event, Battery):
                self._battery = (delivery.arrived_s + event.current_for_s, event.percent)
            elif isinstance(event, Report):
                self._take_report(event, delivery.arrived_s)
            elif isinstance(event, LeadsOff):
                self._hand_on(blocks, delivery.arrived_s, harvest)
                self._hear(delivery.arrived_s, LOST_AFTER_S)
                self.channels[event.signal].note_leads_off(delivery.arrived_s, harvest)
            elif isinstance(event, Restart):
                self._hand_on(blocks, delivery.arrived_s, harvest)
                for channel in self._in_order:
                    channel.restart(harvest)
                self._group.forget_timing()
        self._hand_on(blocks, delivery.arrived_s, harvest)

    def _take_report(self, report: Report, arrived_s: float) -> None:
        if report.user_id != self._user_id:
            return
        if report.has_rate and not self._sends_rates:
            self._sends_rates, self._live_until_s = True, arrived_s
        # A temperature stays current for minutes, and must not vouch for a strap whose rates have stopped.
        if report.has_rate or not self._sends_rates:
            self._hear(arrived_s, report.current_for_s)
        if report.sensor_off != self.sensor_off:
            self.sensor_off, self._spo2_s = report.sensor_off, arrived_s
            if self.reports:
                self.reports.forget()
            if pulse := self.channels.get(Signal.PPG):  # a board's other signals have sensors of their own
                pulse.sensor_off = report.sensor_off
                pulse.forget()
        if self.reports and arrived_s >= self._stale_until_s:
            self.reports.add(report, arrived_s)

    def _hand_on(
        self, blocks: dict[Signal, list[SampleBlock]], arrived_s: float, harvest: ChannelOutput
    ) -> None:
        while blocks:
            signal, of_signal = blocks.popitem()
            if channel := self.channels.get(signal):
                self._hear(arrived_s, LOST_AFTER_S)
                channel.add(of_signal, arrived_s, harvest)

    def _hear(self, arrived_s: float, live_for_s: float) -> None:
        if arrived_s > self._live_until_s:
            self._spo2_s = arrived_s
        self._live_until_s = max(self._live_until_s, arrived_s + live_for_s)

    def _faults(self, now_s: float) -> list[DataFault]:
        title = self.settings.title
        found = [faults.sensor_off(title)] if self.sensor_off else []
        found += [fault for channel in self.channels.values() if (fault := channel.fault(now_s))]
        if self.reports and self.reports.has_stopped_intervals(now_s):
            found.append(faults.intervals_stopped(title))
        if (
            not found
            and SPO2.key in self.settings.vital_signs
            and now_s - self._spo2_s > _SPO2_MISSED_AFTER_S
        ):
            found.append(faults.no_value(title, SPO2.short_title))
        return found
