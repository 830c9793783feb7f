"""Each vital sign, declared once. Screens, limits, alarms, trends, files and messages read this table."""

from dataclasses import dataclass
from typing import Literal, Protocol

from monitor.model.alarm import AlarmKind, Priority

Span = tuple[float, float]


class HasValues(Protocol):
    def of(self, key: str) -> float | None: ...


@dataclass(frozen=True, kw_only=True)
class LimitAlarms:
    """How a vital sign alarms. Distances are in its own unit."""

    low: AlarmKind
    high: AlarmKind
    priority: Priority
    delay_s: int
    hysteresis: float
    worse_by: Span
    """An acknowledged alarm sounds again when the value has gone this much lower, or higher."""
    high_when_below_by: float | None = None
    """This far under the low limit, the alarm is high and comes sooner."""


@dataclass(frozen=True, kw_only=True)
class VitalSign:
    key: str
    """In JSON, in the ward file, and of `Limits`."""
    field: str
    """Its column in a recording."""
    title: str
    short_title: str
    spoken: str
    """As a nurse says it: on the monitor, and in alarms."""
    unit: str
    digits: int = 0
    note: str = ""
    """Said beside a value."""
    colour: Literal["heart", "pulse", "breath", "temperature"]
    always_shown: bool = True
    """Otherwise only a bed with a sensor for it shows it."""
    needs_pulse: bool = False
    """A device that measures it holds its last value when the pulse has gone."""
    settable: Span
    """A limit outside what can be measured would switch its alarm off for good."""
    adult_limits: Span
    child_limits: Span
    usual: float
    least_trend_span: float
    alarms: LimitAlarms
    also_flagged_by: tuple[AlarmKind, ...] = ()
    loinc: tuple[tuple[str, str], ...]
    """Codes, with their names."""
    ucum: str

    @property
    def alarm_kinds(self) -> tuple[AlarmKind, ...]:
        return self.alarms.low, self.alarms.high, *self.also_flagged_by

    def value(self, vitals: HasValues) -> float | None:
        return vitals.of(self.key)

    def text(self, value: float) -> str:
        return f"{value:.{self.digits}f}"


HEART_RATE = VitalSign(
    key="hr",
    field="hr_bpm",
    title="Heart rate",
    short_title="HR",
    spoken="Pulse",
    unit="bpm",
    colour="heart",
    settable=(25.0, 240.0),
    adult_limits=(40.0, 140.0),
    child_limits=(60.0, 170.0),
    usual=70,
    least_trend_span=20,
    alarms=LimitAlarms(
        low=AlarmKind.HR_LOW,
        high=AlarmKind.HR_HIGH,
        priority=Priority.HIGH,
        delay_s=2,
        hysteresis=3,
        worse_by=(5, 15),
    ),
    also_flagged_by=(AlarmKind.NO_PULSE, AlarmKind.V_FIB, AlarmKind.V_TACH),
    loinc=(("8867-4", "Heart rate"),),
    ucum="/min",
)
BREATHING = VitalSign(
    key="rr",
    field="rr_per_min",
    title="Breathing",
    short_title="Resp",
    spoken="Breathing",
    unit="/min",
    note="from bed sensor",
    colour="breath",
    settable=(4.0, 60.0),
    adult_limits=(7.0, 30.0),
    child_limits=(12.0, 38.0),
    usual=15,
    least_trend_span=10,
    alarms=LimitAlarms(
        low=AlarmKind.RR_LOW,
        high=AlarmKind.RR_HIGH,
        priority=Priority.MEDIUM,
        delay_s=15,
        hysteresis=1,
        worse_by=(2, 5),
    ),
    also_flagged_by=(AlarmKind.NO_BREATHING,),
    loinc=(("9279-1", "Respiratory rate"),),
    ucum="/min",
)
TEMPERATURE = VitalSign(
    key="temp",
    field="temp_c",
    title="Skin temperature",
    short_title="Skin temp",
    spoken="Skin temp",
    unit="°C",
    digits=1,
    note="not core",
    colour="temperature",
    settable=(20.0, 43.0),
    adult_limits=(30.0, 38.0),
    child_limits=(30.0, 38.0),
    usual=36,
    least_trend_span=2,
    alarms=LimitAlarms(
        low=AlarmKind.TEMP_LOW,
        high=AlarmKind.TEMP_HIGH,
        priority=Priority.MEDIUM,
        delay_s=5,
        hysteresis=0.2,
        worse_by=(1, 0.7),
    ),
    # Not 8310-5, which a chart takes for core temperature, nor 39106-0, whose answers are words like "cool".
    loinc=(("61008-9", "Body surface temperature"),),
    ucum="Cel",
)
SPO2 = VitalSign(
    key="spo2",
    field="spo2_percent",
    title="Oxygen saturation",
    short_title="SpO2",
    spoken="SpO2",
    unit="%",
    note="from oximeter",
    colour="pulse",
    always_shown=False,
    needs_pulse=True,
    settable=(50.0, 100.0),
    adult_limits=(90.0, 100.0),
    child_limits=(90.0, 100.0),
    usual=96,
    least_trend_span=10,
    alarms=LimitAlarms(
        low=AlarmKind.SPO2_LOW,
        high=AlarmKind.SPO2_HIGH,
        priority=Priority.MEDIUM,
        delay_s=10,
        hysteresis=1,
        worse_by=(4, 2),
        high_when_below_by=10,
    ),
    loinc=(
        ("59408-5", "Oxygen saturation in Arterial blood by Pulse oximetry"),
        ("2708-6", "Oxygen saturation in Arterial blood"),
    ),
    ucum="%",
)

VITAL_SIGNS = (HEART_RATE, BREATHING, TEMPERATURE, SPO2)
