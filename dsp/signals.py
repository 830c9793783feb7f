"""Each signal, declared once. Drivers, the engine, screens, files and messages read this table.

A new signal is its declaration here, its detector and its simulator.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

MOST_SOURCES = 3
"""Of one signal, on one bed."""


@dataclass(frozen=True, kw_only=True)
class TraceStyle:
    rate_hz: int
    band_hz: tuple[float, float]
    filter_order: int
    """A gentle filter keeps a wave's peak under its mark."""
    least_span: float
    """In converter counts. Without a floor, a sensor's own noise would be drawn as tall as a heartbeat."""
    colour: str
    """A key of the theme's colours. A trace stands beside the numbers of its colour."""
    slowness: int = 1
    """It sweeps this many times more slowly than a trace of heartbeats."""
    notches_mains: bool = False


@dataclass(frozen=True, kw_only=True)
class DerivedWave:
    """A further trace from the same samples. It is drawn, and neither analysed nor recorded."""

    key: str
    title: str
    trace: TraceStyle


@dataclass(frozen=True, kw_only=True)
class RateTrust:
    """How a source's heart rate is weighed against the other sources of a bed."""

    preference: float
    """Beat-by-beat sources follow a change sooner than the bed does, and a tag cannot say how sure it is."""
    alone_extra_s: int
    """How much longer its rate must stay past a limit when no second source bears it out."""
    proves_pulse_in_s: float
    """How long it must give a rate to end an arrest."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    key: str
    """In JSON, in the ward file and in recordings."""
    title: str
    detectors: Mapping[str, str]
    """By method; `auto` is required. Named, not imported, since a detector brings in scipy."""
    simulator: str
    """Names a function from a synthetic patient, times and unit noise to converter counts."""
    marks: Mapping[str, str]
    """Each kind of mark that its detectors make, with the text that is drawn for it."""
    rates_hz: tuple[int, int]
    """The lowest and highest sample rate that can be analysed, from any device or file."""
    usual_rate_hz: int
    fastest_device_hz: int = 2000
    counts: tuple[int, int]
    """The range of a simulated converter."""
    trace: TraceStyle
    trust: RateTrust
    channel_names: str
    """A pattern for the names, in lower case, that files give such a channel."""
    labels: tuple[str, ...]
    """What a board prints before its samples, the best first."""
    energy_band_hz: tuple[float, float]
    """Where its beats lie, by which a sensor's column is told from the others on a line."""
    derived: tuple[DerivedWave, ...] = ()
    between_beats: tuple[str, ...] = ()
    """The kinds of mark that are not a beat."""
    vital_signs: tuple[str, ...] = ()
    """The keys of what its readings give beside a heart rate."""
    worn: bool = True
    """It goes with the patient, and cannot lose them without coming off."""
    electrical: bool = False
    """Its beats show that the heart is told to pump, and not that it does."""
    either_way_up: bool = False
    """Its detector finds out by itself whether beats point up or down."""
    doubled_below_hz: int = 0
    """Slower samples are interpolated for the detector."""
    smooth: bool = False
    """It never jumps by itself, so jumps at even spacing show that samples are lost."""
    clean_from_quality: float = 0.5
    """From this quality on, its beats count towards the rhythm."""
    beat_jitter_ms: float = 10
    """Variability is taken from the signal that times a beat best."""
    judges_rhythm: bool = True
    feels_turns: bool = False
    """Its movement is the whole body's, and not only that of the limb that it is on."""
    helps_others: bool = False
    """Its marks are offered to the other detectors on its clock, so it is analysed first."""


class _Declared(type):
    def __iter__(cls) -> Iterator["Signal"]:
        """The first source of each signal, in the order of their declarations."""
        return (signal for signal in _SOURCES.values() if signal.kind is signal)

    def __len__(cls) -> int:
        return len(_SOURCES) // MOST_SOURCES

    def __contains__(cls, key: object) -> bool:
        return key in _SOURCES


class Signal(str, metaclass=_Declared):
    """One source of a signal. A bed's first pulse is `ppg`, and its second `ppg2`, of the same `kind`."""

    PCG: ClassVar["Signal"]
    PPG: ClassVar["Signal"]
    BCG: ClassVar["Signal"]
    ECG: ClassVar["Signal"]

    traits: Traits
    kind: "Signal"
    number: int
    value: str
    name: str
    waves: tuple["Signal", ...]
    """Its own trace, and then those that are derived from it."""
    origin: "Signal"
    """The source whose samples it shows: itself, unless it is a derived wave."""

    def __new__(cls, key: object) -> "Signal":
        if not isinstance(key, str) or key not in _SOURCES:
            raise ValueError(f"{key!r} is not a signal")
        return _SOURCES[key]

    def __reduce__(self) -> tuple[Callable[[str], "Signal"], tuple[str]]:
        return _wave_named, (self.value,)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(cls, core_schema.str_schema())

    def source(self, number: int) -> "Signal":
        return _SOURCES[_numbered(self.kind, number)]

    def mark_kind(self, kind: str) -> str:
        """A further source's marks carry its number, as in `pulse.2`, so that no beat is counted twice."""
        return _numbered(kind, self.number, ".")


_SOURCES: dict[str, Signal] = {}
WAVES: dict[str, Signal] = {}
"""Every trace by its key: the sources, and the waves derived from them."""
_MARKS: dict[str, tuple[Signal, str]] = {}


def _numbered(word: str, number: int, separator: str = "") -> str:
    return word if number == 1 else f"{word}{separator}{number}"


def _wave_named(key: str) -> Signal:
    return WAVES[key]


def _add_wave(traits: Traits, number: int) -> Signal:
    key = _numbered(traits.key, number)
    wave = WAVES[key] = str.__new__(Signal, key)
    wave.traits, wave.kind, wave.number = traits, WAVES[traits.key], number
    wave.value, wave.name = key, key.upper()
    return wave


def declare(traits: Traits) -> Signal:
    for number in range(1, MOST_SOURCES + 1):
        source = _add_wave(traits, number)
        derived = [replace(traits, key=d.key, title=d.title, trace=d.trace, marks={}) for d in traits.derived]
        source.waves = (source, *(_add_wave(each, number) for each in derived))
        for wave in source.waves:
            wave.origin = source
        _SOURCES[source.value] = source
        _MARKS.update({source.mark_kind(kind): (source, kind) for kind in traits.marks})
    return _SOURCES[traits.key]


def all_sources() -> tuple[Signal, ...]:
    """Every source that a bed could have, with those of one kind together."""
    return tuple(_SOURCES.values())


def listed_names() -> str:
    *first, last = (signal.name for signal in Signal)
    return f"{', '.join(first)} or {last}"


def source_of_mark(kind: str) -> Signal | None:
    return _MARKS[kind][0] if kind in _MARKS else None


def plain_mark(kind: str) -> str:
    """Without its source's number."""
    return _MARKS[kind][1]


Signal.PCG = declare(
    Traits(
        key="pcg",
        title="Heart sounds",
        detectors={
            "auto": "dsp.pcg.auto:AutoPcg",
            "rftag": "dsp.pcg.rftag:RfTagMethod",
            "entropy": "dsp.pcg.entropy:EntropyMethod",
            "vtt": "dsp.pcg.vtt:VttMethod",
            "impulse": "dsp.pcg.impulse:ImpulseMethod",
        },
        simulator="drivers.simulated.patient:SyntheticPatient.sound",
        marks={"S1": "S1", "S2": "S2"},
        between_beats=("S2",),
        rates_hz=(500, 384_000),
        usual_rate_hz=2000,
        fastest_device_hz=48_000,
        counts=(-(2**15), 2**15 - 1),
        trace=TraceStyle(rate_hz=500, band_hz=(20, 200), filter_order=2, least_span=400, colour="heart"),
        trust=RateTrust(preference=0.15, alone_extra_s=1, proves_pulse_in_s=2),
        channel_names=r"(?<![a-z])(pcg|phono|stetho|heart[ _-]?sound)|심음",
        labels=("pcg",),
        energy_band_hz=(20, 250),
        beat_jitter_ms=15,
        feels_turns=True,
    )
)
Signal.PPG = declare(
    Traits(
        key="ppg",
        title="Finger pulse",
        detectors={"auto": "dsp.ppg.auto:AutoPulse", "vtt": "dsp.ppg.vtt:VttPulses"},
        simulator="drivers.simulated.patient:SyntheticPatient.pulse",
        marks={"pulse": "▼"},
        rates_hz=(12, 48_000),
        usual_rate_hz=100,
        counts=(0, 2**18 - 1),
        trace=TraceStyle(rate_hz=100, band_hz=(0.35, 12), filter_order=1, least_span=200, colour="pulse"),
        trust=RateTrust(preference=0.15, alone_extra_s=0, proves_pulse_in_s=2),
        channel_names=r"(?<![a-z])(ppg|pleth|photopleth|bvp|pulse[ _-]?wave)|맥파",
        labels=("ppg", "pleth", "ir", "infrared", "red"),
        energy_band_hz=(0.6, 8),
        either_way_up=True,
        doubled_below_hz=20,
        smooth=True,
        helps_others=True,
    )
)
Signal.BCG = declare(
    Traits(
        key="bcg",
        title="Bed sensor",
        detectors={"auto": "dsp.bcg.auto:AutoBcg", "msdf": "dsp.bcg.msdf:MsdfMethod"},
        simulator="drivers.simulated.patient:SyntheticPatient.bed",
        marks={"J": "J"},
        rates_hz=(25, 48_000),
        usual_rate_hz=100,
        counts=(0, 2**12 - 1),
        # The band must also take out breathing.
        trace=TraceStyle(rate_hz=100, band_hz=(1.3, 18), filter_order=2, least_span=60, colour="heart"),
        derived=(
            DerivedWave(
                key="breathing",
                title="Breathing",
                trace=TraceStyle(
                    rate_hz=25,
                    band_hz=(0.08, 0.8),
                    filter_order=2,
                    least_span=60,
                    colour="breath",
                    slowness=4,
                ),
            ),
        ),
        trust=RateTrust(preference=0.0, alone_extra_s=4, proves_pulse_in_s=4),
        channel_names=r"(?<![a-z])(bcg|ballisto|emfit|sleep[ _-]?mat)|심탄도",
        labels=("bcg",),
        energy_band_hz=(0.6, 20),
        vital_signs=("rr",),
        worn=False,
        # J marks jitter and skip more than pulses and sounds do.
        clean_from_quality=0.8,
        beat_jitter_ms=30,
        judges_rhythm=False,
        feels_turns=True,
    )
)
Signal.ECG = declare(
    Traits(
        key="ecg",
        title="ECG",
        detectors={"auto": "dsp.ecg.auto:AutoEcg"},
        simulator="drivers.simulated.ecg:lead",
        # A ventricular beat has a V beside its R.
        marks={"R": "", "V": "V"},
        between_beats=("V",),
        rates_hz=(100, 48_000),
        usual_rate_hz=250,
        counts=(0, 2**10 - 1),
        trace=TraceStyle(
            rate_hz=250, band_hz=(0.5, 40), filter_order=1, least_span=40, colour="heart", notches_mains=True
        ),
        trust=RateTrust(preference=0.3, alone_extra_s=0, proves_pulse_in_s=3),
        channel_names=(
            r"(?<![a-z])(e[ck]g|ele[ck]tro[ck]ardio|ad8232)|심전도"
            r"|^(lead[ _-]?[123]|(lead[ _-]?|ml)?i{1,3}|di{2,3}|(lead[ _-]?)?(av[rlf]|v[1-6]|mcl[1-6]?))"
            r"( ?[(\[].*)?$"
        ),
        labels=("ecg", "ekg"),
        energy_band_hz=(4, 35),
        electrical=True,
        beat_jitter_ms=2,
    )
)
