"""The ASCII header of EDF+ and BDF+."""

import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from storage.errors import StorageError
from storage.formats.edf import SIGNAL_FIELD_BYTES
from storage.formats.edf_identity import MONTHS

YEARS = range(1985, 2085)
_FIELD_BYTES = 80
_SPELLINGS = str.maketrans(
    dict(zip("ßẞæÆœŒþÞ°Ω", ("ss", "SS", "ae", "AE", "oe", "OE", "th", "Th", "deg", "Ohm"), strict=True))
    | dict(zip("øØđĐðÐłŁħĦıŧŦŋŊəƏμ×·", "oOdDdDlLhHitTnNeEux.", strict=True))
    | dict.fromkeys("\u2018\u2019\u02bb\u02bc", "'")
    | dict.fromkeys("\u2010\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
)
"""What does not fall apart into an ASCII letter and an accent."""


@dataclass(frozen=True)
class SignalHeader:
    label: str
    samples_per_record: int
    physical_min: str
    physical_max: str
    digital_min: int
    digital_max: int
    unit: str = ""
    transducer: str = ""
    prefiltering: str = ""
    factor: float = 1.0
    """Turns the samples into `unit`."""


def to_ascii(text: str) -> str:
    """Accents are dropped. Empty if the text has letters that ASCII cannot stand in for."""
    spelled = unicodedata.normalize("NFKD", text).translate(_SPELLINGS)
    plain = "".join(letter for letter in spelled if not unicodedata.combining(letter))
    return re.sub(r"[^!-~]+", " ", plain).strip() if plain.isascii() else ""


def scale(low: float, high: float, sample_bytes: int, is_whole: bool) -> tuple[str, str, int, int]:
    """The physical and digital range. Whole counts that fit are stored exactly, one to a step."""
    lowest = -(2 ** (8 * sample_bytes - 1))
    if is_whole and high - low < -2 * lowest and -1e7 < low < high < 1e8:
        first, last = math.floor(low), math.ceil(high)
        shift = 0 if lowest <= first and last < -lowest else first - lowest
        return str(first), str(last), first - shift, last - shift
    return _eight_characters(low, ROUND_FLOOR), _eight_characters(high, ROUND_CEILING), lowest, -lowest - 1


def _eight_characters(value: float, rounding: str) -> str:
    if -1e7 < value < 1e8:
        for places in range(6, -1, -1):
            text = f"{Decimal(value).quantize(Decimal(10) ** -places, rounding):f}"
            if len(text) <= 8:
                return text
    raise StorageError(f"EDF cannot hold a value of {value:g}; export to .mat or .csv.")


def subfield(text: str) -> str:
    return to_ascii(text).replace(" ", "_") or "X"


def identity_fields(identity: dict[str, str], day: date | None, origin: str) -> tuple[str, str]:
    """The patient's field and the recording's, as EDF+ divides them."""

    def named(*keys: str) -> list[str]:
        return [subfield(identity.get(key, "")) for key in keys]

    born = date.fromisoformat(identity["birth_date"]) if "birth_date" in identity else None
    patient = [*named("patient_id", "sex"), _dated(born), *named("patient_name")]
    recording = ["Startdate", _dated(day), *named("study_code", "technician")]
    recording.append(subfield(identity.get("equipment", "Bedbeat")))
    if origin:
        recording.append(subfield(origin if to_ascii(origin) else re.split(r"\W", origin)[0]))
    remarks = [to_ascii(identity.get(key, "")) for key in ("patient_remark", "recording_remark")]
    return _fitted(patient, remarks[0]), _fitted(recording, remarks[1])


def _dated(day: date | None) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}" if day else "X"


def _fitted(subfields: list[str], remark: str) -> str:
    """The longest subfield gives way, so that none is lost whole. A remark gets what room is left."""
    for size in range(_FIELD_BYTES, 0, -1):
        if len(text := " ".join(part[:size] for part in subfields)) <= _FIELD_BYTES:
            break
    return (text if remark in subfields else f"{text} {remark}")[:_FIELD_BYTES].strip()


def encode_header(
    signals: list[SignalHeader],
    *,
    kind: str,
    records: int,
    record_s: int,
    start: datetime | None,
    show_date: bool,
    identity: dict[str, str],
    origin: str,
    is_continuous: bool = True,
) -> bytes:
    day = start if start and show_date and start.year in YEARS else None
    fields = [
        *((text, _FIELD_BYTES) for text in identity_fields(identity, day, origin)),
        (f"{day:%d.%m.%y}" if day else "01.01.85", 8),
        (f"{start:%H.%M.%S}" if start else "00.00.00", 8),
        (str(256 * (len(signals) + 1)), 8),
        (f"{kind}+{'C' if is_continuous else 'D'}", 44),
        (str(records), 8),
        (str(record_s), 8),
        (str(len(signals)), 4),
    ]
    for name, size in SIGNAL_FIELD_BYTES.items():
        fields += [(str(getattr(signal, name, "")), size) for signal in signals]
    version = b"0       " if kind == "EDF" else b"\xffBIOSEMI"
    return version + "".join(text[:size].ljust(size) for text, size in fields).encode("ascii")
