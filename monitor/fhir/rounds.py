"""A ward's rounds of observations: an Observation for each charted value, and one for the score."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from monitor.fhir.observation import (
    LOINC,
    OWN_CODES,
    QUANTITIES,
    Json,
    Quantity,
    Setting,
    concept,
    observation,
)
from monitor.model.news2 import CREDIT, Score
from monitor.model.observations import Observations, Round
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2
from storage.charted import charted_entries
from storage.errors import StorageError

_ABSENT = concept(
    "http://terminology.hl7.org/CodeSystem/data-absent-reason", "not-performed", "Not Performed"
)
_NUMBERS = {
    **{sign.key: QUANTITIES[sign] for sign in (BREATHING, SPO2, HEART_RATE)},
    "core_temp": Quantity("8310-5", "Body temperature", "Core temperature", "°C", "Cel"),
    "oxygen_l_min": Quantity("3151-8", "Inhaled oxygen flow rate", "Oxygen flow", "L/min", "L/min"),
}
_PAIN = Quantity(
    "72514-3", "Pain severity - 0-10 verbal numeric rating [Score] - Reported", "Pain", "of 10", "{score}"
)
_PRESSURE = concept(LOINC, "85354-9", "Blood pressure panel with all children optional")
_PRESSURES = {
    "systolic": Quantity("8480-6", "Systolic blood pressure", "Systolic pressure", "mmHg", "mm[Hg]"),
    "diastolic": Quantity("8462-4", "Diastolic blood pressure", "Diastolic pressure", "mmHg", "mm[Hg]"),
}


def round_observations(history: Path, patient_id: str | None, id_system: str | None) -> Iterator[Json]:
    """A round that was corrected keeps its IDs and is marked, so that a server which has it withdraws it."""
    try:
        rounds = [
            (entry, Round.model_validate_json(entry.round))
            for entry in charted_entries(history)
            if patient_id in (None, entry.patient_id)
        ]
    except ValidationError as error:
        raise StorageError(f"{history} holds a damaged round of observations.") from error
    corrected = {each.corrects for _, each in rounds}
    for entry, each in rounds:
        setting = Setting(entry.patient, entry.patient_id, id_system, "", entry.bed, entry.origin)
        taken = datetime.fromtimestamp(each.utc_s).astimezone()
        for key, category, content in _contents(each):
            resource = observation((each.id, key), setting, category, taken, 0, **content)
            resource["effectiveDateTime"] = resource.pop("effectivePeriod")["start"]
            yield resource | ({"status": "entered-in-error"} if each.id in corrected else {})


def _contents(each: Round) -> Iterator[tuple[str, str, Json]]:
    """Each Observation's key, category and content."""
    taken, charted = each.observations, {"method": {"text": "Charted by a nurse"}}
    for key, quantity in _NUMBERS.items():
        if getattr(taken, key) is not None:
            yield key, "vital-signs", _measured(quantity, taken, key) | charted
    if taken.systolic is not None:
        components = [_measured(quantity, taken, key) for key, quantity in _PRESSURES.items()]
        yield "pressure", "vital-signs", {"code": _PRESSURE, "component": components} | charted
    if taken.oxygen is not None:
        value = ("oxygen", "On oxygen") if taken.oxygen else ("air", "On air")
        yield "oxygen", "therapy", _coded(("air_or_oxygen", "Air or oxygen"), value) | charted
    if level := taken.consciousness:
        yield "acvpu", "exam", _coded(("acvpu", "Consciousness, ACVPU"), (level.value, level.label)) | charted
    if taken.pain is not None:
        yield "pain", "survey", _measured(_PAIN, taken, "pain") | charted
    if (score := each.score) and score.parts:
        yield "news2", "survey", _score(score, each)


def _measured(quantity: Quantity, taken: Observations, key: str) -> Json:
    if (value := getattr(taken, key)) is None:
        return {"code": quantity.code, "dataAbsentReason": _ABSENT}
    return {"code": quantity.code, "valueQuantity": quantity.value(value) | {"value": value}}


def _coded(code: tuple[str, str], value: tuple[str, str]) -> Json:
    return {"code": concept(OWN_CODES, *code), "valueCodeableConcept": concept(OWN_CODES, *value)}


def _score(score: Score, each: Round) -> Json:
    """A partial score has a code of its own, since a receiver may overlook a note or a comparator."""
    code = (
        ("news2_partial", "NEWS2, partial: the total is at least this")
        if score.missing
        else ("news2", "NEWS2 total")
    )
    points = score.points
    components = [
        {"code": concept(OWN_CODES, f"news2_{parameter.value}", f"NEWS2 points: {parameter.label}")}
        | ({"valueInteger": points[parameter]} if parameter in points else {"dataAbsentReason": _ABSENT})
        for parameter in (*points, *score.missing)
    ]
    return {
        "code": concept(OWN_CODES, *code),
        "valueInteger": score.total,
        "component": components,
        "method": {"text": f"{CREDIT}; SpO2 scale {each.spo2_scale}"},
    }
