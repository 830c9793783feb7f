"""An oximeter's frames, in words."""

from drivers.protocols.oximeters.frames import OximeterFrame
from drivers.protocols.oximeters.models import OXIMETERS, ModelName

_FIVE_BYTES = ("status", "wave", "probe and bar graph", "heart rate", "SpO2")
_CONTEC_LIVE = (
    "type",
    "top bits",
    "status",
    "wave",
    "bar graph",
    "heart rate",
    "SpO2",
    *["perfusion index"] * 2,
)


def describe(frame: OximeterFrame) -> str:
    parts = [f"wave {' '.join(map(str, frame.wave))}"] if frame.wave else []
    if numbers := frame.numbers:
        parts.append(f"SpO2 {numbers.spo2_percent} %" if numbers.spo2_percent else "no SpO2")
        parts.append(f"{numbers.hr_bpm} bpm" if numbers.hr_bpm else "no rate")
    if frame.battery_percent is not None:
        parts.append(f"battery {frame.battery_percent} %")
    if frame.spot_check is not None:
        parts.append("spot check" if frame.spot_check else "continuous mode")
    parts += ["beat"] * frame.beat + ["finger out"] * bool(frame.finger_out)
    parts += ["no finger, or no pulse"] * (frame.maybe_out and not frame.finger_out)
    return ", ".join(parts) or "no measurement, skipped"


def describe_command(model: ModelName, command: bytes) -> str:
    known = OXIMETERS[model]
    if command in (*known.starts, *known.requests):
        return "start"
    return "keep-alive" if command == known.keep_alive else ""


def byte_names(model: ModelName, raw: bytes) -> list[str]:
    """One for each byte."""
    match model:
        case "contec9":
            return list(_CONTEC_LIVE) if raw[0] == 1 else ["type", *["data"] * (len(raw) - 1)]
        case "nonin":
            head = ["start", "status", "wave"] if raw[0] == 1 else ["status", "wave", "wave"]
            return [*head, "slot value", "checksum"]
        case "pc60fw":
            return ["header", "header", "class", "length", "type", *["data"] * (len(raw) - 6), "CRC"]
        case _:
            return list(_FIVE_BYTES)
