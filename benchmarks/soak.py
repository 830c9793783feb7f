"""A week of a ward's time, run fast, with patients who come and go: memory, threads and open files by day."""

import gc
import tempfile
import time
from pathlib import Path

import click
import psutil

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.source import RecordedSource
from dsp.signals import Signal
from monitor.model import commands
from monitor.model.encounter import Patient

_HOUR_S = 3600
_LOOP_S = 600
_STAY_H = 6


def _looped_patient() -> RecordedSource:
    """Ten minutes with a turn and a tachycardia. A synthetic patient would remember a week of beats."""
    phases = [Phase(), Phase(200, moving=True), Phase(207), Phase(400, hr_bpm=155), Phase(430)]
    patient = SyntheticPatient(phases)
    rates_hz = {Signal.PCG: 2000, Signal.PPG: 100, Signal.BCG: 100}
    return RecordedSource(
        {s: (patient.counts(s, hz, 0, _LOOP_S * hz), hz) for s, hz in rates_hz.items()}, are_counts=True
    )


def _do(ward: Rehearsal, command: type[commands.BedCommand], bed: str, *arguments: object) -> None:
    (answer,) = ward.send(command(bed, ward.engine.beds[bed].stay.id, *arguments))
    if isinstance(answer, commands.Refusal):
        raise click.ClickException(answer.reason)


def _run_an_hour(ward: Rehearsal, bed: str) -> int:
    """Its link is lost once, and its alarms are acknowledged. Returns how many there were."""
    faults, alarms = next(iter(ward.wires.values())).simulator.faults.active, 0
    for second, statuses in enumerate(ward.seconds(_HOUR_S)):
        (faults.add if 100 <= second < 130 else faults.discard)(Fault.DISCONNECT)
        if waiting := frozenset(alarm.id for alarm in statuses[bed].alarms if alarm.audible):
            alarms += len(waiting)
            _do(ward, commands.Acknowledge, bed, waiting)
    return alarms


@click.command(help=__doc__)
@click.option("--days", default=7, show_default=True)
@click.option("--device", "devices", multiple=True, default=["emfit"], show_default=True)
def main(days: int, devices: tuple[str, ...]) -> None:
    process, alarms, patients = psutil.Process(), 0, 0
    settings = ward_of({"1": devices, "2": []}, record=True)
    print("| Day | Patients | Alarms | Memory | Threads | Open files |\n|---|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        Rehearsal(settings, Path(folder), {"1": _looped_patient()}, tick_s=1.0) as ward,
    ):
        bed, spare = "1", "2"
        _do(ward, commands.Discharge, spare)
        for hour in range(24 * days):
            if hour % _STAY_H == 0:
                patients += 1
                _do(ward, commands.Discharge, bed)
                _do(ward, commands.Admit, bed, Patient(name=f"Demo {patients}", id=f"DEMO-{patients}"))
            elif hour % _STAY_H == _STAY_H // 2:
                _do(ward, commands.Transfer, bed, spare, tuple(ward.wires))
                bed, spare = spare, bed
            alarms += _run_an_hour(ward, bed)
            if hour % 24 == 23:
                time.sleep(3)  # for the disk, which must keep up with a thousand times its usual pace
                gc.collect()
                files = process.num_handles() if psutil.WINDOWS else process.num_fds()  # type: ignore[attr-defined,unused-ignore]
                memory = f"{process.memory_info().rss / 1e6:.0f} MB"
                row = (hour // 24 + 1, patients, alarms, memory, process.num_threads(), files)
                print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
