"""Many bedsides in one process: real publishers, fed a real engine's updates for one bed over and over.

It takes the set-up's ward files as arguments, and on each input line the name of a bed that is to alarm.
"""

import sys
import tempfile
import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

from benchmarks.local_broker import read_settings
from benchmarks.rehearsal import ALL_DEVICES, Rehearsal, ward_of
from dsp.trace import TraceChunk
from monitor.broker.bedside.publisher import Publisher
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter, Patient
from monitor.model.pace import TICK_S
from monitor.model.status import BedStatus, BedUpdate, WardStatus, WardUpdate

BEDS_A_BEDSIDE = 4
_LOOP_S = 10
_TICKS_A_SECOND = round(1 / TICK_S)


def _one_bed() -> tuple[float, BedStatus, list[list[BedUpdate]]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Rehearsal(ward_of({"1": ALL_DEVICES}), Path(folder), tick_s=TICK_S) as ward,
    ):
        status = ward.run(40)["1"]
        return ward.moment.now_s, status, [ward.tick().beds for _ in range(_LOOP_S * _TICKS_A_SECOND)]


def _shifted(news: BedUpdate, by_s: float) -> BedUpdate:
    chunks = [
        TraceChunk(c.signal, c.first + round(by_s * c.signal.traits.trace.rate_hz), c.values)
        for c in news.chunks
    ]
    return BedUpdate("", chunks, [replace(mark, t=mark.t + by_s) for mark in news.marks])


class _Bedside:
    def __init__(self, number: int, path: Path, status: BedStatus) -> None:
        self.publisher = Publisher(*read_settings(path))
        names = [str(number * BEDS_A_BEDSIDE + place + 1) for place in range(BEDS_A_BEDSIDE)]
        self.beds = {
            name: replace(
                status, name=name, origin="simulated", stay=Encounter(patient=Patient(name=f"Demo {name}"))
            )
            for name in names
        }
        self._number = number

    def tick(self, tick: int, traces: BedUpdate, alarming: str | None) -> None:
        now_s = time.monotonic()
        stepping = (tick + self._number) % _TICKS_A_SECOND == 0
        if stepping:  # an alarm lasts until the second step after it
            self.beds = {
                name: replace(bed, alarms=tuple(a for a in bed.alarms if time.time() - a.started_utc_s < 1))
                for name, bed in self.beds.items()
            }
        if alarming in self.beds:
            # The ID carries the time of raising, on the clock that all this computer's processes share.
            alarm = Alarm(str(round(now_s * 1e6)), AlarmKind.HR_HIGH, Priority.HIGH, "HR high", time.time())
            self.beds[alarming] = replace(self.beds[alarming], alarms=(alarm,))
        telling = self.publisher.welcome() or stepping or alarming in self.beds
        beds = [
            BedUpdate(name, traces.chunks, traces.marks, bed if telling else None)
            for name, bed in self.beds.items()
        ]
        ward = WardStatus("Ward", tuple(self.beds)) if telling else None
        self.publisher.tell(WardUpdate(now_s, time.time(), beds, ward, stepping))


def main() -> None:
    recorded_s, status, ticks = _one_bed()
    bedsides = [_Bedside(number, Path(path), status) for number, path in enumerate(sys.argv[1:])]
    wanted: deque[str] = deque()
    reader = threading.Thread(target=wanted.extend, args=(map(str.strip, sys.stdin),), daemon=True)
    reader.start()
    print("ready", flush=True)
    began_s, tick = round(time.monotonic(), 2), 0
    while reader.is_alive():
        laps, place = divmod(tick, len(ticks))
        news = ticks[place][0] if ticks[place] else BedUpdate("", [], [])
        traces = _shifted(news, began_s - recorded_s + laps * _LOOP_S)
        tick += 1
        time.sleep(max(began_s + tick * TICK_S - time.monotonic(), 0))
        alarming = wanted.popleft() if wanted else None
        for bedside in bedsides:
            bedside.tick(tick, traces, alarming)


if __name__ == "__main__":
    main()
