"""What an analysis finds. Attributes are named as the JSON keys of `bedbeat analyze`. Times are seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, make_dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from dsp.apnoea.screening import Apnoea
from dsp.results import MarkKind
from monitor.model.vital_signs import VITAL_SIGNS
from monitor.night.sleep import Sleep
from monitor.offline.desaturations import Desaturation
from monitor.offline.oxygen import Oxygen

Typed = TypeVar("Typed")


def from_json(kind: type[Typed], keys: Mapping[str, Any]) -> Typed:
    return kind(
        **{name: keys[name] for name in (each.name for each in fields(cast(Any, kind))) if name in keys}
    )


@dataclass(frozen=True, slots=True)
class Event:
    kind: MarkKind
    t: float
    """The centre of a sound, or the peak of a wave."""
    known_at: float
    """How far the signal had arrived when it was found."""
    duration_s: float | None = None
    ventricular: bool = False
    """Of an `R`: the beat began in the ventricles."""


if TYPE_CHECKING:

    @dataclass(frozen=True, kw_only=True)
    class _Signs:
        t: int

        def __getattr__(self, key: str) -> float | None: ...

else:
    _Signs = make_dataclass(
        "_Signs",
        [("t", int), *((sign.key, float | None) for sign in VITAL_SIGNS)],
        frozen=True,
        slots=True,
        kw_only=True,
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Vitals(_Signs):
    """What the monitor would show at second `t`: `hr`, `rr`, `temp`, `spo2` and any other vital sign.

    None means that there is no value to trust.
    """

    hr_source: str | None
    hr_doubt: str | None
    hr_disputed_by: str | None
    irregular: bool | None
    rmssd_ms: float | None
    sdnn_ms: float | None
    transit_ms: float | None
    ventricular_per_min: float | None
    pulse_deficit: float | None
    r_to_s1_ms: float | None
    r_to_pulse_ms: float | None
    occupied: bool | None
    news2: int | None
    """The early-warning score of what is known, as for an adult on SpO2 scale 1."""
    news2_missing: list[str]
    signals: dict[str, str]
    """The condition of each signal, such as "good" or "movement"."""


@dataclass(frozen=True, slots=True)
class Alarm:
    kind: str
    priority: Literal["low", "medium", "high"]
    start: float
    end: float | None
    """None while it goes on."""


@dataclass(frozen=True)
class Update:
    """What one block of live samples added."""

    events: list[Event]
    vitals: list[Vitals]


@dataclass(frozen=True, kw_only=True)
class Result:
    duration_s: float
    origin: str | None
    """The label of simulated or replayed data."""
    events: list[Event] = field(repr=False)
    vitals: list[Vitals] = field(repr=False)
    alarms: list[Alarm]
    oxygen: Oxygen | None
    """None where there was no SpO2 channel."""
    desaturations: list[Desaturation] = field(repr=False)
    sleep: Sleep | None
    """None where no lab scored the night's stages."""
    apnoea: Apnoea | None
    """Bedbeat's own screening estimate. None where there was neither an SpO2 channel nor an ECG."""
    notes: list[str]
    """What was assumed or skipped in reading the file."""
