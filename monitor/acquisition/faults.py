"""Why data that arrives cannot be used. Each says what was seen, and none advises a change of rate."""

from typing import NamedTuple

from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.model.heart_rate import source_title


class DataFault(NamedTuple):
    words: str
    """For an alarm. They stay the same for as long as the cause lasts."""
    problem: str
    """What was seen, and the cure."""


def frozen(signal: Signal, period_s: float) -> DataFault:
    if not period_s:
        return DataFault(
            f"{source_title(signal)}: flat", f"{signal.name} is a flat line. Check the sensor and its cable."
        )
    return DataFault(
        f"{source_title(signal)}: frozen",
        f"{signal.name} repeats the same samples every {period_s:.2g} s. Restart the device.",
    )


def broken(signal: Signal, period_s: float) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: samples missing",
        f"{signal.name} jumps every {period_s:.2g} s, so samples are missing and it gives no heart rate. "
        "The device's buffer may overflow. Check that its firmware sends every sample.",
    )


def in_wave(signal: Signal, verdict: Verdict) -> DataFault | None:
    """What the samples themselves give away."""
    if verdict.repeats_every_s is not None:
        return frozen(signal, verdict.repeats_every_s)
    return broken(signal, verdict.breaks_every_s) if verdict.breaks_every_s else None


def late(signal: Signal, behind_s: float) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: arrives late",
        f"{signal.name} arrives {behind_s:.0f} s late, by its own count of samples. "
        "Check the link, and restart the device.",
    )


def wrong_rate(signal: Signal, measured_hz: float, expected_hz: float, *, is_set: bool) -> DataFault:
    seen = f"{signal.name} arrives at {measured_hz:.0f} Hz, not the {expected_hz:g} Hz"
    seen += " that is set." if is_set else " that it had before."
    if measured_hz > expected_hz:
        return DataFault(
            f"{source_title(signal)}: too fast",
            f"{seen} The device samples at another rate, or sends samples twice. Check its firmware.",
        )
    return DataFault(
        f"{source_title(signal)}: samples missing",
        f"{seen} Samples are lost or delayed, or the device samples at another rate. "
        "Check the link, and that no other program reads it; then restart the device.",
    )


def unusable_rate(signal: Signal, measured_hz: float, limits_hz: tuple[float, float]) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: rate unusable",
        f"{signal.name} arrives at {measured_hz:.3g} Hz, and needs {limits_hz[0]:g} to {limits_hz[1]:g} Hz. "
        "Change the device's firmware, or check which signal it measures.",
    )


def unsteady(signal: Signal) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: rate unsteady",
        f"{signal.name} arrives at no steady rate, so its rate cannot be measured. "
        "Check the link, and that the firmware samples at fixed times.",
    )


def stopped(signal: Signal) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: stopped",
        f"{signal.name} has stopped, though the device still sends. Restart the device.",
    )


def analysis_failed(signal: Signal) -> DataFault:
    return DataFault(
        f"{source_title(signal)}: analysis failed",
        f"{signal.name} analysis failed. Please report this with the log.",
    )


def sensor_off(device: str) -> DataFault:
    return DataFault(
        f"Sensor off: {device}", "The device says that its sensor is off the patient. Put it back on."
    )


def intervals_stopped(device: str) -> DataFault:
    return DataFault(
        f"{device} intervals stopped",
        "The device still sends a heart rate, but no beat intervals. Check the patient and the strap.",
    )


def no_value(device: str, sign: str) -> DataFault:
    return DataFault(
        f"{device} gives no {sign}",
        f"The device gives no {sign}, or its wave shows no pulse. Check the patient and the sensor.",
    )
