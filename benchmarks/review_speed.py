"""How quickly a night opens, moves and is reported on: python -m benchmarks.review_speed [--hours 8 80]

Times are CPU times, in a 1920x1080 window, from a change of the view until it has been painted.
"""

import argparse
import json
import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

SPANS_S = (1, 10, 30, 60, 120, 300, 900, 1900, 3600, 7000, 28_000)
VIEWS_A_SPAN = 15


def write_night(folder: Path, hours: float, with_oxygen: bool = False, samples: Path | None = None) -> Path:
    """A minute of a synthetic patient over and over, with 30 pauses, 6 alarms and 1 exit an hour.

    `samples` is an .npz file with other counts for each signal, a row a minute.
    """
    import numpy as np

    from drivers.simulated.patient import SyntheticPatient
    from drivers.simulated.source import DEFAULT_RATES_HZ
    from dsp.results import Condition
    from monitor.beds.recording.session import STORED_SIGNS
    from storage.recording.entries import Alarm, NightInfo, Note, Vitals
    from storage.recording.writer import RecordingWriter

    # This also runs on other versions, which keep their signals elsewhere.
    signals = {str(signal): signal for signal in DEFAULT_RATES_HZ}
    rates_hz = {signals["pcg"]: 2000, signals["ppg"]: 100, signals["bcg"]: 100}
    patient, random = SyntheticPatient(), np.random.default_rng(0)
    minutes = {signal: [patient.counts(signal, hz, 0, 60 * hz)] for signal, hz in rates_hz.items()}
    minutes |= {signals[key]: list(rows) for key, rows in np.load(samples).items()} if samples else {}
    beats = patient.physiology.beats(0.5, 59)
    info = NightInfo(
        datetime.now().astimezone(),
        rates_hz,
        "Demo 1",
        bed="1",
        origin="Simulated",
        signs=STORED_SIGNS,
    )
    with RecordingWriter.create(folder, info) as writer:
        for start in range(0, round(hours * 3600), 60):
            for signal, rows in minutes.items():
                writer.add_samples(signal, start, rates_hz[signal], rows[start // 60 % len(rows)])
            for beat in beats:
                for kind, t in (
                    ("S1", beat.s1_s),
                    ("S2", beat.s2_s),
                    ("pulse", beat.pulse_s),
                    ("J", beat.j_s),
                ):
                    writer.add_mark(kind, start + t)
            for t in range(start + 1, start + 61):
                away, moving = t % 3600 > 3400, t % 700 < 15
                is_read, pause_s = not (away or moving), max(t % 120 - 100, 0)
                condition = Condition.GOOD if is_read else Condition.EMPTY_BED if away else Condition.MOVEMENT
                hr_bpm = 62 + 8 * np.sin(t / 900) + random.normal(0, 1.5) + 40 * (t % 5000 < 80)
                row = Vitals(
                    t,
                    hr_bpm=hr_bpm if is_read else None,
                    rr_per_min=14 + random.normal(0, 0.5) if is_read and not pause_s else None,
                    temp_c=36.5,
                    occupied=not away,
                    moving=moving,
                    breath_pause_s=pause_s,
                    rmssd_ms=31,
                    sdnn_ms=42,
                    quality=dict.fromkeys(rates_hz, 0.9 * is_read),
                    condition=dict.fromkeys(rates_hz, condition),
                    extra={"spo2_percent": 96 - 5 * (t % 120 < 15)} if with_oxygen and not away else {},
                )
                writer.add_vitals(row)
            if start % 600 == 0:
                writer.set_alarm(Alarm("no_breathing", "high", start + 20, start + 30))
                writer.add_note(Note(start + 40, "Snoring"))
            writer.commit()
    return writer.path


def cpu_ms(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return 1000 * (time.process_time() - began)


def measure(path: Path, out: Path, as_json: bool) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    import numpy as np
    from PySide6.QtCore import QEventLoop

    from gui.application import application
    from gui.review.review_window import ReviewWindow
    from monitor.night.study import Request, Study

    app = application()
    window = ReviewWindow(path.parent)
    window.resize(1920, 1080)
    window.show()
    app.processEvents()
    started_s = time.process_time()
    window.open(Request(path))
    while window.night is None:
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    page = window.night

    def paint() -> None:
        for _ in range(3):  # the reading, then the painting, then whatever either asked for
            app.processEvents()

    while not page.traces.lanes:
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    paint()
    picture_s = time.process_time() - started_s
    while page.feed.searched_s < 0:
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    paint()
    events_s = time.process_time() - started_s
    while page.feed.is_searching or not getattr(page.feed, "is_checked", True):
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    checked_s, events = time.process_time() - started_s, len(page.feed.events)

    def show(start_s: float, span_s: float) -> None:
        page.view.show(start_s, span_s)
        paint()

    whole_s, random = page.view.duration_s, np.random.default_rng(1)
    views_ms = {
        span_s: [cpu_ms(partial(show, t, span_s)) for t in random.uniform(0, whole_s - span_s, VIEWS_A_SPAN)]
        for span_s in (*(span_s for span_s in SPANS_S if span_s < whole_s), int(whole_s))
        if not as_json
    }
    window.close()

    def report() -> None:
        from gui.report.pdf import write_report
        from monitor.night.summary import summarise

        with Study(Request(path)) as study:
            write_report(summarise(study, 0, study.duration_s), out)

    report_s = cpu_ms(report) / 1000
    if as_json:
        print(json.dumps({"events_s": events_s, "report_s": report_s, "mb": path.stat().st_size / 1e6}))
        return
    medians = ", ".join(f"{span_s} s: {np.median(times):.0f}" for span_s, times in views_ms.items())
    print(f"  first picture: {picture_s:.2f} s, after {started_s:.2f} s to start Bedbeat")
    print(f"  all {events:,} events listed: {events_s:.2f} s; the whole file checked: {checked_s:.2f} s")
    print(f"  a pan or zoom, median ms by span: {medians}; slowest {max(map(max, views_ms.values())):.0f} ms")
    print(f"  report: {report_s:.2f} s, {out.stat().st_size / 1e3:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[8, 80])
    parser.add_argument("--file", type=Path, help="measure this recording instead")
    parser.add_argument("--oxygen", action="store_true", help="add 30 desaturations an hour")
    parser.add_argument("--samples", type=Path, help="an .npz file of counts by signal, a row a minute")
    parser.add_argument("--json", action="store_true", help="print only the events, the report and the size")
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for hours in [0] if arguments.file else arguments.hours:
        with tempfile.TemporaryDirectory() as folder:
            if not arguments.json:
                print(arguments.file.name if arguments.file else f"{hours:g} h", flush=True)
            paths = (
                arguments.file or write_night(Path(folder), hours, arguments.oxygen, arguments.samples),
                Path(folder, "report.pdf"),
            )
            # A new process, so that opening pays for whatever is done only once.
            reviewer = multiprocessing.get_context("spawn").Process(
                target=measure, args=(*paths, arguments.json)
            )
            reviewer.start()
            reviewer.join()


if __name__ == "__main__":
    main()
