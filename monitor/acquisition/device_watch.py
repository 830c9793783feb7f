"""One device on one bed, watched from outside its driver: a blocked driver cannot report itself."""

import math
from typing import Protocol as Interface

from drivers.driver import ByteTap
from drivers.events import Battery, Delivery, Report, Restart, SampleBlock
from drivers.protocols.protocol import Protocol
from drivers.settings import DeviceSettings, EmfitSettings, RfTagSettings, StethoscopeSettings
from dsp.results import Signal
from dsp.transit import TransitTracker
from monitor.acquisition.channel import Channel, ChannelOutput
from monitor.acquisition.device_readings import CURRENT_FOR_S, DeviceReadings
from monitor.model.status import DeviceStatus, LinkState, Origin

LOST_AFTER_S = CURRENT_FOR_S
_FIRST_CONTACT_S, _FIRST_BLE_CONTACT_S = 3.9, 15.0
_LABEL_OUTLASTS_SIMULATOR_S = 45.0  # as long as its trace can stay on a screen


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
        numbered = not isinstance(settings, EmfitSettings) or settings.format == "framed"
        inverted = isinstance(settings, StethoscopeSettings) and settings.ppg_inverted
        self.channels = {
            signal: Channel(signal, rate_hz, method, numbered=numbered, inverted=inverted and signal == "ppg")
            for signal, rate_hz in settings.rates_hz.items()
        }
        self._started_s = now_s
        self._heard_s = -math.inf
        self._battery = (-math.inf, 0)
        self._simulator: tuple[float, Origin] = (-math.inf, "simulated")
        self.forget()

    def forget(self) -> None:
        """Drops all that was learned of the patient."""
        self.reports = None if self.channels else DeviceReadings(self.settings.type)
        self._transit = TransitTracker()
        for channel in self.channels.values():
            channel.forget()

    def receive(self, harvest: ChannelOutput) -> None:
        deliveries, self.waiting = self.waiting, []
        for delivery in deliveries:
            self._sort(delivery, harvest)
        self._analyse(harvest)

    def state(self, now_s: float) -> LinkState:
        if now_s - self._heard_s <= LOST_AFTER_S:
            return LinkState.LIVE
        patience_s = _FIRST_BLE_CONTACT_S if getattr(self.settings, "address", None) else _FIRST_CONTACT_S
        trying = self._heard_s == -math.inf and now_s - self._started_s < patience_s and not self.link.problem
        return LinkState.CONNECTING if trying else LinkState.LOST

    def status(self, now_s: float) -> DeviceStatus:
        state = self.state(now_s)
        if state is LinkState.LOST:
            problem: str | None = self.link.problem or self._why_silent()
        else:
            problem = next(filter(None, (channel.problem(now_s) for channel in self.channels.values())), None)
        battery = self._battery[1] if now_s <= self._battery[0] and state is LinkState.LIVE else None
        return DeviceStatus(
            self.settings.type, self.settings.title, self.settings.place, state, problem, battery
        )

    def transit_ms(self) -> float | None:
        sound = self.channels.get(Signal.PCG)
        return self._transit.transit_ms(sound.device_s) if sound else None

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
                if self.reports and event.user_id == getattr(self.settings, "user_id", 0):
                    self._heard_s = delivery.arrived_s
                    self.reports.add(event, delivery.arrived_s)
            elif isinstance(event, Restart):
                self._hand_on(blocks, delivery.arrived_s, harvest)
                self._analyse(harvest)
                self._transit = TransitTracker()
                for channel in self.channels.values():
                    channel.clock.restart()
        self._hand_on(blocks, delivery.arrived_s, harvest)

    def _hand_on(
        self, blocks: dict[Signal, list[SampleBlock]], arrived_s: float, harvest: ChannelOutput
    ) -> None:
        while blocks:
            signal, of_signal = blocks.popitem()
            self._heard_s = arrived_s
            self.channels[signal].add(of_signal, arrived_s, harvest)

    def _analyse(self, harvest: ChannelOutput) -> None:
        # The pulse goes first, since it helps to name the sounds.
        for signal in (Signal.PPG, Signal.PCG, Signal.BCG):
            if channel := self.channels.get(signal):
                channel.flush(harvest)
                if channel.device_marks:
                    marks, channel.device_marks = channel.device_marks, []
                    self._transit.add(marks)
                    if signal is Signal.PPG and Signal.PCG in self.channels:
                        self.channels[Signal.PCG].offer_pulses(marks)

    def _why_silent(self) -> str:
        if complaint := self.link.protocol.complaint:
            return f"{complaint[0].upper()}{complaint[1:]}."
        if isinstance(self.settings, RfTagSettings):
            count = self.link.protocol.unanswered(self.settings.user_id)
            return (
                f"Tag {self.settings.user_id} does not answer (send count {count}). "
                "Check that it is on and in range, and its user ID."
            )
        return "No data arrives. Check that the device is on, and its cable or range."
