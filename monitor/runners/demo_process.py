"""The demo ward's devices, as a process. It prints their ports, and ends when its standard input closes."""

import json
import signal
import sys

from drivers.simulated.devices import TagLine, bed_board, stethoscope
from drivers.simulated.faults import Fault, Faults, Outage
from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.rig import Rig, Simulator

_CYCLE_S = 300
_CYCLES = 24
_RESTING_BPM = (72, 84, 64, 77, 58, 91, 68, 80)
_TACHYCARDIA_BED, _WANDERING_BED, _DROPPED_BED = 2, 3, 4


def _patient(number: int, *, eventful: bool) -> SyntheticPatient:
    hr_bpm, rr_per_min = _RESTING_BPM[(number - 1) % len(_RESTING_BPM)], 12 + 2 * number % 7
    temp_c = 36.5 - 0.2 * ((number - 1) % 4)
    phases = []
    for start_s in range(0, _CYCLES * _CYCLE_S, _CYCLE_S) if eventful else [0]:
        phases.append(Phase(start_s, hr_bpm, rr_per_min, temp_c))
        if eventful and number == _TACHYCARDIA_BED:
            phases += [Phase(start_s + 15, 156, 22, temp_c), Phase(start_s + 90, hr_bpm, rr_per_min, temp_c)]
        if eventful and number == _WANDERING_BED:
            away = Phase(start_s + 28, hr_bpm + 15, rr_per_min, temp_c, in_bed=False)
            phases += [away, Phase(start_s + 100, hr_bpm, rr_per_min, temp_c)]
    scripted = eventful and number in (_TACHYCARDIA_BED, _WANDERING_BED)
    return SyntheticPatient(phases if scripted else phases[:1], seed=number, turn_every_s=400 + 37 * number)


def _simulators(number: int, outlets: dict[str, LoopbackOutlet], *, eventful: bool) -> list[Simulator]:
    # The tag gets a patient of its own, the same in every way, since it reads the sound at another pace.
    devices = {
        "stethoscope": stethoscope(
            patient := _patient(number, eventful=eventful), battery_percent=97 - 2 * number
        ),
        "emfit": bed_board(patient, "lines"),
        "rftag": TagLine({number: _patient(number, eventful=eventful)}),
    }
    dropped = [Fault.DISCONNECT] if eventful and number == _DROPPED_BED else []
    outage = Outage(first_s=35, lasts_s=40, every_s=_CYCLE_S)
    return [
        Simulator(devices[kind], outlet, Faults(dropped, outage=outage)) for kind, outlet in outlets.items()
    ]


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    count, eventful = int(sys.argv[1]), sys.argv[2] == "eventful"
    # The ports are told first, so that the engine loads while the tags' method does.
    beds = [{kind: LoopbackOutlet() for kind in ("stethoscope", "emfit", "rftag")} for _ in range(count)]
    print(json.dumps([{kind: outlet.port for kind, outlet in bed.items()} for bed in beds]), flush=True)
    with Rig([sim for n, bed in enumerate(beds, 1) for sim in _simulators(n, bed, eventful=eventful)]):
        sys.stdin.read()


if __name__ == "__main__":
    main()
