"""Copies of a bed's raw bytes or sound, for as long as a window keeps asking. The bed is not disturbed."""

from collections import deque
from collections.abc import Callable

from dsp.signals import Signal
from monitor.acquisition.channel import ChannelOutput
from monitor.acquisition.device_watch import LinkView
from monitor.beds.bed import Bed
from monitor.model.commands import TAP_LASTS_S, Listen, RefusedError, TapWire
from monitor.model.status import TimedBlock, WireBytes

_MOST_WAITING_READS = 1000


class Taps:
    def __init__(self) -> None:
        self._listening_ends_s: dict[tuple[str, str], float] = {}
        self._wires: dict[LinkView, tuple[float, deque[WireBytes]]] = {}

    def renew(self, command: Listen | TapWire, bed: Bed, now_s: float) -> None:
        if isinstance(command, Listen):
            self._listening_ends_s[bed.name, bed.stay.id] = now_s + TAP_LASTS_S
            for watch in bed.sensors.watches:
                if Signal.PCG in watch.channels:
                    watch.link.hurry_until_s = now_s + TAP_LASTS_S
            return
        of_type = [watch for watch in bed.sensors.watches if watch.settings.type == command.device_type]
        link = next((watch.link for watch in of_type if command.place in (None, watch.settings.place)), None)
        if link is None:
            raise RefusedError(f"Bed {bed.name} has no such device any more.")
        waiting = self._wires[link][1] if link in self._wires else deque(maxlen=_MOST_WAITING_READS)
        self._wires[link] = (now_s + TAP_LASTS_S, waiting)
        link.tap = _copier(waiting, next(w.settings.place for w in bed.sensors.watches if w.link is link))

    def is_listened_to(self, bed: Bed) -> bool:
        return (bed.name, bed.stay.id) in self._listening_ends_s

    def sound(self, bed: Bed, harvest: ChannelOutput) -> list[TimedBlock]:
        listening = self.is_listened_to(bed)
        return [block for block in harvest.blocks if block.signal is Signal.PCG] if listening else []

    def wire(self, now_s: float) -> list[WireBytes]:
        """What was copied since the last call. It also ends the taps that were not renewed."""
        self._listening_ends_s = {
            key: end_s for key, end_s in self._listening_ends_s.items() if end_s > now_s
        }
        copied: list[WireBytes] = []
        for link, (end_s, waiting) in list(self._wires.items()):
            copied += [waiting.popleft() for _ in range(len(waiting))]
            if end_s <= now_s:
                link.tap = None
                del self._wires[link]
        return copied


def _copier(waiting: deque[WireBytes], place: str) -> Callable[[float, bool, bytes], None]:
    return lambda t, sent, data: waiting.append(WireBytes(place, t, sent, data))
