"""The demo ward's patients, and the simulators of their devices."""

import sys
import threading
from dataclasses import replace
from typing import Any

from drivers.catalog import make_simulator
from drivers.settings import DEVICE_TYPES, RfTagSettings
from drivers.simulated.devices import PacketDevice, TagLine
from drivers.simulated.faults import Fault, Faults, Outage
from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.rig import Rig, Simulator

_CYCLE_S = 300
_CYCLES = 24
_RESTING_BPM = (72, 84, 64, 77, 58, 91, 68, 80)
_WORSENING_BED, _TACHYCARDIA_BED, _WANDERING_BED, _DROPPED_BED = 1, 2, 3, 4
_WORSENS_FROM_S, _WORST_AT_S, _RECOVERS_AT_S, _WORSENING_CYCLE_S = 60, 660, 780, 1200
_WORSENING_STEP_S = 15
_TRACES_FIRST_S = 0.8  # the tags' method is slow to load, and gives no rate this early


def _worsening(well: Phase) -> list[Phase]:
    """As in a pneumonia, but in ten minutes. The score alarms minutes before SpO2 passes its limit."""
    phases = []
    for start_s in range(0, _CYCLES * _CYCLE_S, _WORSENING_CYCLE_S):
        phases.append(replace(well, start_s=start_s))
        for t in range(_WORSENS_FROM_S, _WORST_AT_S + 1, _WORSENING_STEP_S):
            share = (t - _WORSENS_FROM_S) / (_WORST_AT_S - _WORSENS_FROM_S)
            hr_bpm, rr_per_min = well.hr_bpm + 56 * share**0.5, well.rr_per_min + 13 * share**0.5
            spo2_percent = round(well.spo2_percent - 9 * share)
            phases.append(Phase(start_s + t, hr_bpm, rr_per_min, well.temp_c, spo2_percent=spo2_percent))
        phases.append(replace(well, start_s=start_s + _RECOVERS_AT_S))
    return phases


def demo_patient(number: int, *, eventful: bool) -> SyntheticPatient:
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
    if eventful and number == _WORSENING_BED:
        phases = _worsening(phases[0])
    scripted = eventful and number in (_WORSENING_BED, _TACHYCARDIA_BED, _WANDERING_BED)
    return SyntheticPatient(phases if scripted else phases[:1], seed=number, turn_every_s=400 + 37 * number)


def _simulator(number: int, table: dict[str, Any], outlet: LoopbackOutlet, *, eventful: bool) -> Simulator:
    # Each device gets a patient of its own, the same in every way, since each reads at its own pace.
    settings = DEVICE_TYPES[table["type"]].model_validate(table)
    patient = demo_patient(number, eventful=eventful)
    device = (
        TagLine({settings.user_id: patient}, settings, later=True)
        if isinstance(settings, RfTagSettings)
        else make_simulator([settings], patient)
    )
    if isinstance(device, PacketDevice):
        device.battery_percent = 97 - 2 * number
    dropped = [Fault.DISCONNECT] if eventful and number == _DROPPED_BED else []
    return Simulator(device, outlet, Faults(dropped, outage=Outage(first_s=35, lasts_s=40, every_s=_CYCLE_S)))


def run_devices(
    beds: list[list[tuple[dict[str, Any], LoopbackOutlet]]], stopping: threading.Event, *, eventful: bool
) -> None:
    """Each device is a ward file's table, and its outlet."""
    simulators = [
        _simulator(n, *device, eventful=eventful) for n, bed in enumerate(beds, 1) for device in bed
    ]
    with Rig(simulators):
        while not (any(outlet.is_connected for bed in beds for _, outlet in bed) or stopping.wait(0.1)):
            pass
        if not stopping.wait(_TRACES_FIRST_S):
            _load_method([each.device for each in simulators if isinstance(each.device, TagLine)])
        stopping.wait()


def _load_method(tags: list[TagLine]) -> None:
    """The devices run meanwhile, and would fall behind if they waited the usual time for each turn."""
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(usual_s / 20)
    for tag in tags:
        tag.load_method()
    sys.setswitchinterval(usual_s)
