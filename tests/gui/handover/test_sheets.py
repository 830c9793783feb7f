import ctypes
import sys
import time
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from PySide6.QtPrintSupport import QPrinter

from gui.handover.patient_sheet import patient_sheet
from gui.handover.shift import Shift
from gui.handover.vitals_table import vitals_table
from gui.handover.ward_sheet import ward_sheet
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter
from monitor.model.status import BedStatus, WardStatus
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import HEART_RATE, SPO2, VITAL_SIGNS
from storage.history import Entry
from tests.gui.review.test_report import pages_of

WARD = WardStatus("Ward " * 40, (), ("History is not being saved.", "Long " * 99))
END_S = datetime(2026, 1, 6, 6, 40, tzinfo=UTC).timestamp()


@pytest.fixture(autouse=True)
def in_india(monkeypatch):
    """Whose hours begin at half past those of UTC. The shift ends at 12:10 there."""
    tzset = ctypes.CDLL("ucrtbase")._tzset if sys.platform == "win32" else time.tzset
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "IST-5:30")
        tzset()
        yield
    tzset()


def lines_of(values):
    return TrendLines({sign.field: np.float32(values) + sign.usual - 70 for sign in VITAL_SIGNS})


def entry(before_s, what, text, priority=0, alarm_id="", kind=""):
    return Entry(END_S - before_s, "1", "stay", "", "", what, text, priority, alarm_id, kind=kind)


def busy_shift(name="1"):
    values = 70 + np.sin(np.arange(8640) / 99)
    values[1000:1240] = np.nan
    entries = [
        entry(43_000, "raised", "No pulse", 3, "first"),
        entry(42_970, "ended", "No pulse", 3, "first"),
    ]
    entries += [entry(40_000 - 100 * k, "raised", "Poor signal " * 20, 1, str(k)) for k in range(300)]
    entries += [entry(9000 - k, "gap", "Not monitored for 5 min: the computer slept") for k in range(40)]
    alarms = tuple(
        Alarm(kind, kind, Priority.LOW, kind.label * 3, END_S - 5) for kind in list(AlarmKind)[1:9]
    )
    status = BedStatus(name, Encounter(), alarms=alarms, origin="simulated")
    return Shift(status, END_S - 43_200, END_S, lines_of(values), tuple(entries))


def test_rows_end_at_round_times_on_the_wall_and_say_what_they_lack():
    values = np.r_[np.full(60, 60.0), np.full(180, np.nan), np.arange(180) % 3 + 70, np.full(120, 80.0)]
    values[-100:] = np.nan
    table = vitals_table(lines_of(values), [HEART_RATE], END_S - 43_200, END_S, 900)
    assert [(row.time, *row.cells) for row in table] == [
        ("11:25–11:30", "60 (60–60)"),
        ("11:30–11:45", "–"),
        ("11:45–12:00", "71 (70–72)"),
        ("12:00–12:10", "80 (80–80) *"),
    ]
    hours = vitals_table(lines_of(values), [SPO2], END_S - 1500, END_S, 3600)
    assert [(row.time, *row.cells) for row in hours[:1]] == [("11:45–12:00", "97 (96–98)")]
    assert vitals_table(lines_of([]), [SPO2], END_S - 1500, END_S, 3600) == []


def test_an_alarm_is_listed_once_at_its_gravest_also_if_it_began_earlier():
    entries = (
        entry(900, "ended", "Bed empty", 2, "a"),
        entry(800, "raised", "SpO2 88", 2, "b"),
        entry(790, "worsened", "SpO2 78", 3, "b"),
        entry(780, "acknowledged", "SpO2 85", 3, "b"),
        entry(740, "ended", "SpO2 90", 3, "b"),
    )
    status = BedStatus(
        "1", Encounter(), alarms=(Alarm("c", AlarmKind.NO_PULSE, Priority.HIGH, "No pulse", 1.0),)
    )
    shift = Shift(status, END_S - 3600, END_S, None, entries)
    listed = [("Bed empty", "until 11:55"), ("No pulse", "goes on"), ("SpO2 78", "60 s")]
    assert ([(alarm.text, alarm.length) for alarm in shift.alarms], shift.alarms_text) == (
        listed,
        "2 high, 1 medium",
    )


def with_many_high_alarms(shift):
    fast = [
        entry(41_000 - 99 * k, "raised", f"Pulse {141 + k}, over 140", 3, f"f{k}", "hr_high")
        for k in range(60)
    ]
    pause = entry(500, "raised", "No breathing", 3, "pause", "no_breathing")
    arrests = [replace(each, kind="no_pulse") for each in shift.entries[:2]]
    return replace(shift, entries=(*arrests, *fast, *shift.entries[2:], pause))


def test_the_busiest_patient_has_the_gravest_alarms_first_and_nothing_cut(qapp, tmp_path):
    shift = replace(with_many_high_alarms(busy_shift()), problems=("Long " * 99,) * 2)
    (tmp_path / "a.pdf").write_bytes(patient_sheet(shift, "<b>W</b>" * 10 + "W" * 80, WARD).pdf())
    pages = pages_of(tmp_path / "a.pdf")
    for expected in ("SIMULATED DATA", "not being saved", "<b>W</b>", "00:13 (30 s)", "40–140"):
        assert expected in pages[0]
    places = [
        pages[0].index(text) for text in ("!!! No pulse", "!!! No breathing", "!!! Heart rate high ×60")
    ]
    assert places == sorted(places)
    whole = " ".join(pages)
    assert [whole.count(text) for text in ("over 140", "known)", "the computer slept")] == [60, 361, 40]
    assert shift.gaps[0][1] == "No heart rate for 20 min, until 01:53"


def test_32_beds_fit_one_page_also_on_a_printer_and_a_busy_ward_loses_no_word(qapp, tmp_path):
    def printed(shift, name):
        sheet = ward_sheet([shift] * 32, [(name, "ID-77")] * 32, replace(WARD, name="Ward", notices=()))
        printer = QPrinter()
        printer.setOutputFileName(str(tmp_path / "a.pdf"))
        assert sheet.paper.print_on(sheet.whose, "", printer)
        return pages_of(tmp_path / "a.pdf")

    busy = with_many_high_alarms(busy_shift())
    (page,) = printed(
        replace(busy, status=replace(busy.status, alarms=()), entries=busy.entries[:2]), "Demo 1"
    )
    assert [page.count(text) for text in ("ID-77", "[40–140]", "!!! no pulse")] == [32] * 3
    whole = " ".join(printed(busy, "W" * 80))
    assert [whole.count(text) for text in ("ID-77", "!!! no pulse, !!! no breathing", "×60", "…")] == [
        32,
        32,
        32,
        0,
    ]
