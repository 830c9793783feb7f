"""Which signals had a pulse lately. A detector that starts afresh cannot know that it has stopped."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from dsp.results import Condition
from dsp.signals import Signal
from dsp.tracker import Verdict

PULSE_EXPECTED_FOR_S = 600.0
"""After a longer gap, sensors that find no pulse have more likely been taken off."""
_REMEMBERED_S = 30  # as long as an arrest that began in movement may go unnamed
_TAKEN_OFF_AFTER_S = 3
_SLOWEST_START_S = 15


@dataclass
class _Sighting:
    ago_s: int = 0
    """Counts only the seconds in which the signal could be judged."""
    away_s: int = 0
    off_s: int = 0
    """With no signal. A sensor that cannot say when it is back on the patient may still be off."""
    detector_s: float = 0.0


class PulseMemory:
    def __init__(self) -> None:
        self._sightings: dict[Signal, _Sighting] = {}

    @property
    def seen_by(self) -> frozenset[Signal]:
        return frozenset(self._sightings)

    def resume(self, seen_by: Collection[Signal]) -> None:
        self._sightings |= {signal: _Sighting() for signal in seen_by}

    def follow(self, other: "PulseMemory", sources: Mapping[Signal, Signal]) -> None:
        self._sightings |= {sources[s]: each for s, each in other._sightings.items() if s in sources}

    def step(self, verdicts: Mapping[Signal, Verdict]) -> list[Signal]:
        """Called once a second. Returns the signals that are back from a gap, and should have a pulse."""
        back = []
        for signal, sighting in list(self._sightings.items()):
            if _comes_back(sighting, verdicts.get(signal)):
                back.append(signal)
            if sighting.ago_s > _REMEMBERED_S or sighting.away_s > PULSE_EXPECTED_FOR_S:
                del self._sightings[signal]
        for signal, verdict in verdicts.items():
            if verdict.reading.condition is Condition.GOOD:
                self._sightings[signal] = _Sighting(detector_s=verdict.reading.t)
        return back


def _comes_back(sighting: _Sighting, verdict: Verdict | None) -> bool:
    """Also ages the sighting by a second."""
    if verdict is None or verdict.repeats_every_s or verdict.sensor_off:
        sighting.away_s += 1
        return False
    afresh = verdict.reading.t < sighting.detector_s or sighting.away_s >= _SLOWEST_START_S
    back = afresh and sighting.off_s < _TAKEN_OFF_AFTER_S
    sighting.ago_s = 0 if back else sighting.ago_s + 1
    sighting.off_s = sighting.off_s + 1 if verdict.reading.condition is Condition.NO_SIGNAL else 0
    sighting.away_s, sighting.detector_s = 0, verdict.reading.t
    return back
