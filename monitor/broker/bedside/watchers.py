"""The stations that watch a bedside. The link's thread writes here, and any thread may read."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.signals import Signal
from monitor.broker.messages.announcements import MOST_WATCHERS, WatcherPart, WatchMessage
from monitor.model.status import BedStatus

_KEPT_S = 10.0
_RELIED_ON_FOR_S = 4.0
_SHOWN_BY_ANY_STATION = (Signal.PCG, Signal.PPG, Signal.BCG)


@dataclass(frozen=True)
class _Watcher:
    station: str
    message: WatchMessage
    received_s: float


class Watchers:
    def __init__(self, bedside: str) -> None:
        self.traced_beds: frozenset[str] = frozenset()
        self._bedside = bedside
        self._watchers: dict[str, _Watcher] = {}
        """Replaced, and never changed, so that reading needs no lock."""

    def __contains__(self, watcher: str) -> bool:
        return watcher in self._watchers

    @property
    def is_full(self) -> bool:
        return len(self._watchers) >= MOST_WATCHERS

    @property
    def want_nameless(self) -> bool:
        return any(each.message.nameless for each in self._watchers.values())

    @property
    def parts(self) -> dict[str, WatcherPart]:
        return {
            key: WatcherPart(sent_s=each.message.clock_s, received_s=round(each.received_s, 3))
            for key, each in self._watchers.items()
        }

    def sounding(self, now_s: float) -> dict[str, float]:
        """Each station that would sound an alarm now, and when it last said so."""
        return {
            each.station: each.received_s
            for each in self._watchers.values()
            if not each.message.mute and now_s - each.received_s < _RELIED_ON_FOR_S
        }

    def upgrade_notices(self, beds: Sequence[BedStatus]) -> list[str]:
        """For stations before release 0.3, which cannot tell what they miss. A later one says so itself."""
        old = sorted({each.station for each in self._watchers.values() if not each.message.edition})
        unshown = sorted({s.name for bed in beds for s in bed.signals if s not in _SHOWN_BY_ANY_STATION})
        unshown += ["NEWS2"] * any(bed.last_round for bed in beds)
        unshown += ["flags"] * any(bed.stay.flags for bed in beds)
        stations, missing = ", ".join(old), " or ".join(unshown)
        notice = f"Upgrade Bedbeat on {stations}. It sounds every alarm, but shows no {missing}."
        return [notice] if old and unshown else []

    def note(self, station: str, message: WatchMessage, now_s: float) -> None:
        self._watchers = self._watchers | {message.watcher: _Watcher(station, message, now_s)}
        self.forget_old(now_s)

    def forget_old(self, now_s: float) -> None:
        kept = self._watchers = {k: w for k, w in self._watchers.items() if now_s - w.received_s < _KEPT_S}
        self.traced_beds = frozenset(
            b for w in kept.values() for b in w.message.traces.get(self._bedside, [])
        )
