"""What every Observation of Bedbeat's has in common."""

import json
import re
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote

from monitor.model import vital_signs
from monitor.model.vital_signs import VITAL_SIGNS, VitalSign

Json = dict[str, Any]

LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
OWN_CODES = "urn:uuid:6f1c1d0e-52b7-4c5e-9a43-0b7d8be0a7c1"
"""Bedbeat's own code system. It is also the namespace of the Observations' IDs, so it never changes."""

_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
_TEST_DATA = {
    "system": "http://terminology.hl7.org/CodeSystem/v3-ActReason",
    "code": "HTEST",
    "display": "test health data",
}


@dataclass(frozen=True)
class Quantity:
    loinc: str
    display: str
    text: str
    unit: str
    ucum: str
    further_codes: tuple[tuple[str, str], ...] = ()

    @property
    def code(self) -> Json:
        codes = (self.loinc, self.display), *self.further_codes
        return {"coding": [concept(LOINC, *code)["coding"][0] for code in codes], "text": self.text}

    def value(self, number: float) -> Json:
        return {"value": round(float(number), 1), "unit": self.unit, "system": UCUM, "code": self.ucum}


# Where a chart uses other words than the screen does.
_CHART_WORDS = {
    vital_signs.HEART_RATE: ("Heart rate", "beats/minute"),
    vital_signs.BREATHING: ("Respiratory rate", "breaths/minute"),
    vital_signs.TEMPERATURE: ("Skin temperature, not core", "°C"),
}


def _quantity(sign: VitalSign) -> Quantity:
    text, unit = _CHART_WORDS.get(sign, (sign.title, sign.unit))
    return Quantity(*sign.loinc[0], text, unit, sign.ucum, sign.loinc[1:])


QUANTITIES = {sign: _quantity(sign) for sign in VITAL_SIGNS}
HEART_RATE = QUANTITIES[vital_signs.HEART_RATE]


@dataclass(frozen=True)
class Setting:
    """Of whom an observation is, and where it was made."""

    name: str
    patient_id: str
    id_system: str | None
    ward: str
    bed: str
    origin: str | None
    """None or empty for a real patient."""

    @property
    def subject(self) -> Json:
        """By identifier, so that the receiver links its own Patient and gets no second one."""
        subject: Json = {"type": "Patient", "display": _line(self.name) or "Not named"}
        if value := _line(self.patient_id):
            subject["identifier"] = (
                {"system": self.id_system, "value": value} if self.id_system else {"value": value}
            )
        return subject


def resolvable(subject: Json) -> Json:
    """With a conditional reference, which a server resolves to its own Patient in a transaction."""
    if (identifier := subject.get("identifier")) is None:
        return subject
    parts = (identifier[key] for key in ("system", "value") if key in identifier)
    token = "|".join(quote(re.sub(r"([\\|,$])", r"\\\1", part), safe=":/") for part in parts)
    return {"reference": f"Patient?identifier={token}", **subject}


def concept(system: str, code: str, display: str) -> Json:
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def observation(
    key: tuple[str, ...], setting: Setting, category: str, start: datetime, duration_s: float, **content: Any
) -> Json:
    """The same `key` gives the same ID, so exporting twice files nothing twice."""
    end = (start.astimezone(UTC) + timedelta(seconds=duration_s)).astimezone(start.tzinfo)
    place = ", ".join(filter(None, [_line(setting.ward), _line(setting.bed) and f"bed {_line(setting.bed)}"]))
    device = f"Bedbeat, not a certified medical device{f' ({place})' if place else ''}"
    resource = {
        "resourceType": "Observation",
        "id": str(uuid.uuid5(uuid.UUID(OWN_CODES), json.dumps(key))),
        "status": "preliminary",
        "category": [concept(_CATEGORIES, category, category.replace("-", " ").title())],
        "subject": setting.subject,
        "effectivePeriod": {"start": _time(start), "end": _time(end)},
        "device": {"display": device},
        **content,
    }
    if setting.origin:
        resource["meta"] = {"security": [_TEST_DATA], "tag": [_TEST_DATA]}
        label = f"TEST DATA ({_line(setting.origin)}): not a live measurement of this patient."
        resource["note"] = [{"text": label}, *content.get("note", [])]
    return resource


def _time(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")


def _line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
