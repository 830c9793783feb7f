"""Which waves and numbers a bed shows, and which stand side by side.

A wave belongs with the numbers of its colour. That is all that is known here of any signal or vital sign.
"""

from collections.abc import Collection
from dataclasses import dataclass

from dsp.results import Condition
from dsp.signals import Signal
from gui import theme
from monitor.model.status import BedStatus
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign


@dataclass(frozen=True)
class Lane:
    """Its numbers stand at the right of its waves."""

    waves: tuple[Signal, ...]
    signs: tuple[VitalSign, ...]

    @property
    def rows(self) -> int:
        return max(len(self.waves), len(self.signs))


def shown_signs(status: BedStatus) -> list[VitalSign]:
    """A sensor that the bed lacks takes no room, unless its alarm still stands."""
    kinds = {alarm.kind for alarm in status.alarms}
    signs = [s for s in VITAL_SIGNS if s is HEART_RATE or not status.lacks(s) or kinds & set(s.alarm_kinds)]
    return in_screen_order(signs)


def in_screen_order(signs: Collection[VitalSign]) -> list[VitalSign]:
    return sorted(signs, key=lambda sign: list(theme.SIGN_COLOURS).index(sign.colour))


def lanes_of(status: BedStatus, shown: Collection[Signal] = (), *, every_wave: bool = False) -> list[Lane]:
    """The first has the heart rate. A sign that has no wave is in none. `shown` are the waves so far."""
    signs, all_waves = shown_signs(status), [wave for signal in status.signals for wave in signal.waves]
    lanes: list[Lane] = []
    for colour in theme.SIGN_COLOURS:
        waves = sorted(
            (wave for wave in all_waves if wave.traits.trace.colour == colour),
            key=lambda wave: wave.traits.beat_jitter_ms,
        )
        lane = Lane(
            tuple(waves if every_wave else _best(status, waves, shown)),
            tuple(sign for sign in signs if sign.colour == colour),
        )
        if lanes and lane.waves and not (lane.signs and lanes[-1].waves):
            lanes[-1] = Lane(lanes[-1].waves + lane.waves, lanes[-1].signs + lane.signs)
        elif lane.waves or not lanes:
            lanes.append(lane)
    return lanes


def first_lane_alone(status: BedStatus, lanes: list[Lane], shown: Collection[Signal]) -> Lane:
    """For a small tile: the heart rate, and one wave with beats in it."""
    waves = [wave for lane in lanes for wave in lane.waves if wave.origin is wave]
    trusted_first = sorted(waves, key=lambda wave: -wave.traits.trust.preference)
    return Lane(tuple(_best(status, trusted_first, shown)), lanes[0].signs[:1])


def _best(status: BedStatus, waves: list[Signal], shown: Collection[Signal]) -> list[Signal]:
    """The first that has something to show. While none has, the one so far keeps its place."""
    empty = status.vitals.in_condition(Condition.NO_SIGNAL, Condition.EMPTY_BED)
    live = [wave for wave in waves if wave.origin in status.vitals.verdicts and wave.origin not in empty]
    return (live or [wave for wave in waves if wave in shown] or waves)[:1]
