"""The demo ward's devices, as a helper process. Its answer is each bed's devices, as a ward file has them."""

import threading
from typing import Any

from drivers.simulated.outlets import LoopbackOutlet
from monitor.ipc.helper_process import send_answer, serve

_OXIMETER_BED, _ECG_BEDS = 1, (1, 2)
_WINDOW_FIRST_S = 0.6  # the engine, which takes longer than this to load, is the first to need the devices


def _tables(number: int) -> list[dict[str, Any]]:
    tables: list[dict[str, Any]] = [
        {"type": kind, "user_id": number} for kind in ("stethoscope", "emfit", "rftag")
    ]
    if number == _OXIMETER_BED:
        tables.append({"type": "oximeter", "model": "contec9", "wave": False})
    if number in _ECG_BEDS:
        tables.append({"type": "text", "signal": "ecg", "rate_hz": 250})
    return tables


def _work(stopping: threading.Event, count: int, eventful: bool) -> None:
    beds = [[(table, LoopbackOutlet()) for table in _tables(number)] for number in range(1, count + 1)]
    for table, outlet in (device for bed in beds for device in bed):
        table.update(port=outlet.port, simulated=True)
    send_answer([[table for table, _ in bed] for bed in beds])
    if not stopping.wait(_WINDOW_FIRST_S):
        from monitor.runners.demo_devices import run_devices

        run_devices(beds, stopping, eventful=eventful)


if __name__ == "__main__":
    serve(_work)
