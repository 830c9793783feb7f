"""Measures a probed device's sample rates, and holds them to the limits that a bed has."""

from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Hearing
from drivers.bringup.rate_meter import EXACT_RATE, RateMeter
from drivers.catalog import make_protocol
from drivers.device import rate_limits_hz
from drivers.events import SampleBlock
from drivers.settings import DEVICE_TYPES, DeviceSettings
from dsp.signals import Signal

_COMMON_RATES_HZ = (25, 50, 64, 80, 100, 125, 128, 200, 250, 256, 400, 500, 512, 800, 1000, 2000, 4000, 8000)
_AUDIO_RATES_HZ = (11_025, 16_000, 22_050, 32_000, 44_100, 48_000)


def probed_device(finding: Finding) -> DeviceSettings:
    table = finding.tables[0]
    return DEVICE_TYPES[table["type"]].model_validate({**table, "port": "probed"})


def measure_rates(device: DeviceSettings, heard: Hearing) -> dict[Signal, float | None]:
    protocol, meters = make_protocol([device]), {signal: RateMeter() for signal in device.signals}
    for t, data in heard.reads:
        for event in protocol.feed(data):
            if isinstance(event, SampleBlock):
                meters[event.signal].add(t, event.end)
    return {signal: meter.rate_hz() for signal, meter in meters.items()}


def add_rates(finding: Finding, heard: Hearing) -> None:
    """Measures each channel's rate, and sets it where it is not the default."""
    device = probed_device(finding)
    for signal, measured_hz in measure_rates(device, heard).items():
        if not measured_hz:
            finding.doubts.append(f"Too few {signal.name} samples came to measure their rate.")
            finding.wants_time = True
            continue
        finding.evidence.append(f"{signal.name} came at {measured_hz:.0f} samples a second.")
        default_hz = device.rates_hz[signal]
        key = next((k for k in (f"{signal}_rate_hz", "rate_hz") if k in type(device).model_fields), None)
        if abs(measured_hz / default_hz - 1) <= (EXACT_RATE if key else device.rate_tolerance):
            continue
        finding.wants_time = True
        if key is None:
            text = (
                f"The frames are those of this model: {finding.title}. But {measured_hz:.0f} samples come "
                f"a second, where it sends {default_hz:g}. Close any other program that reads the port."
            )
            finding.obstacle = Diagnosis("rate", text, heard.baud, finding.tables[0])
        elif obstacle := rate_obstacle(type(device), signal, rate_hz := _rounded(measured_hz), heard.baud):
            finding.obstacle = Diagnosis("rate", obstacle.text, heard.baud, finding.tables[0])
        else:
            lowest_hz, highest_hz = rate_limits_hz(signal)
            finding.tables[0][key] = min(max(rate_hz, lowest_hz), highest_hz)
            finding.doubts.append(
                f"{key} was measured for a few seconds. If the firmware is meant to send at another rate, "
                "its clock is wrong or samples are lost."
            )


def rate_obstacle(
    kind: type[DeviceSettings], signal: Signal, rate_hz: float, baud: int | None
) -> Diagnosis | None:
    lowest_hz, highest_hz = rate_limits_hz(signal)
    if lowest_hz * (1 - kind.rate_tolerance) <= rate_hz <= highest_hz * (1 + kind.rate_tolerance):
        return None
    cure = "Make the board send faster" if rate_hz < lowest_hz else "Make the board send more slowly"
    seen = f"{_rounded(rate_hz):g} samples come a second"
    return Diagnosis("rate", f"{seen}, and a {signal.name} needs {lowest_hz} to {highest_hz}. {cure}.", baud)


def _rounded(measured_hz: float) -> float:
    nearest = min((*_COMMON_RATES_HZ, *_AUDIO_RATES_HZ), key=lambda hz: abs(hz - measured_hz))
    if abs(measured_hz / nearest - 1) <= EXACT_RATE / 2:
        return nearest
    return round(measured_hz) if measured_hz >= 200 else round(measured_hz, 1)
