"""Carries out a nurse's commands on the beds, and writes each into the history."""

from collections.abc import Iterable, Mapping

from monitor.alarms.board import PAUSE_S
from monitor.beds.bed import Bed
from monitor.beds.standby import Standby
from monitor.model import commands
from monitor.model.alarm import AlarmKind
from monitor.model.care import Flag
from monitor.model.commands import LONGEST_STANDBY_MIN, BedCommand, RefusedError
from monitor.model.encounter import Encounter, Patient
from monitor.model.limits import Limits
from monitor.model.moment import Moment


def addressed_bed(command: BedCommand, beds: Mapping[str, Bed]) -> Bed:
    bed = _find(beds, command.bed)
    if bed.stay.id != command.stay:
        raise RefusedError(f"Bed {bed.name} has had a change of patient meanwhile. Look at it and try again.")
    return bed


def carry_out(command: BedCommand, bed: Bed, beds: Mapping[str, Bed], moment: Moment) -> object:
    match command:
        case commands.Acknowledge():
            bed.log_alarms(bed.board.acknowledge(command.alarm_ids, moment.now_s), moment)
        case commands.SetLimits():
            set_limits(bed, command.limits, moment)
            bed.unsure = None
        case commands.Admit():
            _require_one_bed(command.patient, bed, beds)
            admit(bed, command.patient, moment, same_person=command.same_person)
        case commands.CorrectPatient():
            _require_one_bed(command.patient, bed, beds)
            _correct(bed, command.patient, moment)
        case commands.Discharge():
            bed.log("discharged", "Discharged", moment)
            _vacate(bed, moment)
        case commands.Transfer():
            _transfer(bed, transfer_target(command, beds), moment)
        case commands.Standby():
            _stand_by(bed, command, moment)
        case commands.SetCare():
            _set_care(bed, command, moment)
        case commands.ChartRound():
            _chart(bed, command, moment)
        case commands.AskChart():
            return bed.charting.chart
        case commands.AskTrend():
            return bed.trend.lines(command.hours, command.step_s)
    return None


def transfer_target(command: commands.Transfer, beds: Mapping[str, Bed]) -> Bed:
    if beds[command.bed].stay.patient is None:
        raise RefusedError(f"Nobody is admitted to bed {command.bed}.")
    target = _find(beds, command.to_bed)
    _require_free(target)
    # The pulse that these devices bring would end the alarm of someone who lies there unadmitted.
    if command.devices and _patient_alarms(target) - _patient_alarms(beds[command.bed]):
        raise RefusedError(
            f"Bed {target.name} has an alarm, so someone may be in it. See to it, or choose Standby there."
        )
    return target


def pause_sound(beds: Iterable[Bed], paused: bool, moment: Moment) -> None:
    for bed in beds:
        if paused:
            bed.board.pause(moment.now_s)
        else:
            bed.board.resume()
        if bed.board.alarms:
            bed.log("sound", f"Sound paused for {PAUSE_S / 60:g} min" if paused else "Sound resumed", moment)


def set_limits(bed: Bed, limits: Limits, moment: Moment, note: str = "") -> None:
    if changes := limits.changes_from(bed.stay.limits):
        profile = _profile_of(limits, bed)
        bed.stay = bed.stay.model_copy(update={"limits": limits, "profile": profile})
        bed.log("limits", f"Profile {profile}: " * bool(profile) + changes + note, moment)


def follow_ward_file(bed: Bed, earlier: Limits, moment: Moment) -> None:
    """Takes over the limits that were edited in the ward file, and leaves the rest as the nurse set them."""
    edited = {key: value for key, value in bed.settings.limits if value != getattr(earlier, key)}
    if not (bed.stay.patient and bed.stay.patient.category == "child"):
        set_limits(bed, bed.stay.limits.updated(edited), moment, " (from the ward file)")


def admit(bed: Bed, patient: Patient, moment: Moment, *, same_person: bool = False) -> None:
    _require_free(bed)
    _require_identity(patient)
    # Limits are often set first, and the name entered later.
    limits = patient.default_limits(bed.stay.limits)
    usual = limits == patient.default_limits(bed.settings.limits)
    named = {"patient": patient, "limits": limits, "profile": _profile_of(limits, bed), "vacant": False}
    if same_person:
        bed.assign(bed.stay.model_copy(update=named), bed.trend, bed.charting)
    else:
        if bed.charting.chart:
            bed.withdraw_charted()
        bed.assign(Encounter().model_copy(update=named))
    which = f"{patient.category} limits" if usual else "the limits that were set before"
    bed.log("admitted", f"Admitted with {which}" + "; was in the bed before" * same_person, moment)


def require_removable(bed: Bed) -> None:
    if bed.stay.patient:
        raise RefusedError(f"Bed {bed.name} has a patient. Discharge or transfer them before removing it.")
    if _patient_alarms(bed):
        raise RefusedError(f"Bed {bed.name} has an alarm. See to it, or choose Standby, before removing it.")


def _profile_of(limits: Limits, bed: Bed) -> str:
    return next((profile.name for profile in bed.profiles if profile.limits == limits), "")


def _patient_alarms(bed: Bed) -> set[AlarmKind]:
    return {alarm.kind for alarm in bed.board.alarms if alarm.present and not alarm.kind.is_technical}


def _find(beds: Mapping[str, Bed], name: str) -> Bed:
    if name not in beds:
        raise RefusedError(f"There is no bed {name} in this ward any more.")
    return beds[name]


def _require_free(bed: Bed) -> None:
    if bed.stay.patient:
        raise RefusedError(f"Bed {bed.name} has a patient. Discharge or transfer them first.")


def _require_identity(patient: Patient) -> None:
    if not (patient.name or patient.id):
        raise RefusedError("Give the patient's name or ID.")


def _require_one_bed(patient: Patient, bed: Bed, beds: Mapping[str, Bed]) -> None:
    for other in beds.values():
        there = other.stay.patient
        if other is not bed and there and patient.id and there.id.casefold() == patient.id.casefold():
            raise RefusedError(
                f"The patient with this ID is in bed {other.name}. Check the ID, or transfer them."
            )


def _correct(bed: Bed, patient: Patient, moment: Moment) -> None:
    before = bed.stay.patient
    if before is None:
        raise RefusedError(f"Nobody is admitted to bed {bed.name}.")
    _require_identity(patient)
    bed.stay = bed.stay.model_copy(update={"patient": patient})
    bed.log("corrected", "Patient details corrected", moment)
    if patient.category != before.category:
        set_limits(
            bed, patient.default_limits(bed.settings.limits), moment, f" ({patient.category} defaults)"
        )


def _vacate(bed: Bed, moment: Moment) -> None:
    bed.begin(Encounter(limits=bed.settings.limits, vacant=True), moment)


def _transfer(bed: Bed, target: Bed, moment: Moment) -> None:
    brought, trend, charting = bed.saved().of_patient(), bed.trend, bed.charting
    bed.board.hand_over()
    target.follow_score(bed)
    _vacate(bed, moment)
    target.assign(brought.stay, trend, charting)
    target.take_over(brought)
    target.log("transferred", f"Transferred from bed {bed.name}", moment)


def _stand_by(bed: Bed, command: commands.Standby, moment: Moment) -> None:
    minutes, away = command.minutes, command.away
    if not 0 <= minutes <= LONGEST_STANDBY_MIN:
        raise RefusedError(f"Standby lasts {LONGEST_STANDBY_MIN} minutes at most.")
    if minutes:
        bed.stand_by(Standby(moment.now_s + 60 * minutes, away), moment)
        text = f"{away.label}, for up to {minutes:g} min" if away else f"Standby for {minutes:g} min"
    else:
        text = f"{'Away' if bed.standby.away else 'Standby'} ended; alarms are on"
        bed.standby = Standby()
        bed.stay = bed.stay.model_copy(update={"vacant": False})
    bed.log("standby", text, moment)


def _require_in_use(bed: Bed) -> None:
    if bed.stay.vacant:
        raise RefusedError(f"Bed {bed.name} is vacant. Admit the patient first.")


def _set_care(bed: Bed, command: commands.SetCare, moment: Moment) -> None:
    _require_in_use(bed)
    before, flags = bed.stay, tuple(flag for flag in Flag if flag in command.flags)
    changes = [
        f"{flag.label}: {'set' if flag in flags else 'removed'}"
        for flag in Flag
        if (flag in flags) != (flag in before.flags)
    ]
    changes += [f"SpO2 scale {command.spo2_scale}"] * (command.spo2_scale != before.spo2_scale)
    if changes:
        bed.stay = before.model_copy(update={"flags": flags, "spo2_scale": command.spo2_scale})
        bed.log("flags", "; ".join(changes), moment)


def _chart(bed: Bed, command: commands.ChartRound, moment: Moment) -> None:
    _require_in_use(bed)
    new, wrong = bed.charting.add(command, bed.stay, moment.utc_s)
    text = new.text
    if wrong:
        bed.withdraw_charted()
        text = f"Corrected to {text}. It was {wrong.text}" if text else f"Struck out: {wrong.text}"
    if late_min := round((moment.utc_s - new.utc_s) / 60):
        text += f" (taken {late_min} min before)"
    bed.log("observations", text, moment, charted=new)
