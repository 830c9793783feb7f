"""What the tests of whole beds share."""

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.patient import SyntheticPatient
from monitor.model import commands


def rehearse(folder, devices, *phases, spare=(), **bed_keys):
    """Bed 1 has the patient, and bed 2 is spare."""
    ward = ward_of({"1": devices, "2": spare}, **bed_keys)
    return Rehearsal(ward, folder, {"1": SyntheticPatient(phases)} if phases else None, tick_s=0.5)


def status(ward, bed="1"):
    return ward.engine.beds[bed].status(ward.moment.now_s)


def do(ward, command, bed, *arguments):
    (answer,) = ward.send(command(bed, status(ward, bed).stay.id, *arguments))
    return answer


def acknowledge(ward, bed="1"):
    do(ward, commands.Acknowledge, bed, frozenset(alarm.id for alarm in status(ward, bed).alarms))


def history(ward, **scope):
    return ward.ask(commands.AskHistory(**scope)).entries[::-1]


def present(ward, bed="1"):
    return {alarm.kind: alarm for alarm in status(ward, bed).alarms if alarm.present}


def run_until(ward, kind, latest_s, bed="1"):
    while kind not in present(ward, bed):
        assert ward.t < latest_s, f"no {kind} by {latest_s} s, but {list(present(ward, bed))}"
        ward.tick()
    return present(ward, bed)[kind]


def faults(ward, device):
    return ward.wires[f"1/{device}"].simulator.faults.active
