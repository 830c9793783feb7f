"""What the fixed part of an EDF header says about the patient, the study and its start."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from storage.patient import SEXES, PatientDetails
from storage.start_time import UNKNOWN_DATE

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
IDENTITY_LABELS = {
    "patient_name": "Patient",
    "patient_id": "Patient ID",
    "bed": "Bed",
    "ward": "Ward",
    "technician": "Technician",
}
"""Of the annotations in which an export keeps what an ASCII header cannot hold."""


def read_identity(patient: str, recording: str) -> tuple[PatientDetails, dict[str, str]]:
    """The details, and the other subfields by name. A field that is not as EDF+ has it is free text."""
    code, sex, born, name, patient_remark = _subfields(patient, 5)
    if len(patient.split()) < 4 or sex.upper() not in ("", *SEXES) or (born and not _date(born)):
        code, sex, born, name, patient_remark = "", "", "", "" if patient == "X" else patient, ""
    _, _, study_code, technician, equipment, recording_remark = _subfields(recording, 6)
    if not recording.startswith("Startdate "):
        study_code, technician, equipment, recording_remark = "", "", "", recording
    others = {
        "patient_remark": patient_remark,
        "study_code": study_code,
        "equipment": equipment,
        "recording_remark": recording_remark,
    }
    details = PatientDetails(name, code, sex.upper(), _date(born), technician)
    return details, {key: text for key, text in others.items() if text}


def _subfields(field: str, count: int) -> list[str]:
    """The last takes whatever follows the others."""
    *fixed, rest = [*field.split(maxsplit=count - 1), *[""] * count][:count]
    return [*("" if text == "X" else text.replace("_", " ") for text in fixed), rest]


def _date(text: str) -> date | None:
    with suppress(ValueError, OverflowError):
        day, month, year = text.upper().split("-")
        return date(int(year), MONTHS.index(month) + 1, int(day))
    return None


def read_start(recording: str, day: str, clock: str, notes: list[str]) -> datetime | None:
    """With `UNKNOWN_DATE` where the date is unreadable or was taken out, and None if the time is too."""
    found = _date(_subfields(recording, 3)[1])
    if found is None and not recording.startswith("Startdate X"):
        with suppress(ValueError):
            days, month, year = map(int, re.findall(r"\d\d?", day))
            found = date(year + (1900 if year >= 85 else 2000), month, days)
    parts = [int(part) for part in re.findall(r"\d\d?", clock)]
    if len(parts) != 3 or parts[0] > 24 or parts[1] > 60:
        notes.append(f"The start time, {clock!r}, is unreadable; --start-time can give one.")
        return None
    if found is None and not any(parts):
        return None
    start = datetime.combine(found or UNKNOWN_DATE, time()) + timedelta(
        0, 3600 * parts[0] + 60 * parts[1] + parts[2]
    )
    if [start.hour, start.minute, start.second] != parts:
        notes.append(f"The start time, {clock}, was read as {start:%H:%M:%S}.")
    return start
