from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.results import Condition
from dsp.signals import Signal
from monitor.night.analysing import analysed
from monitor.night.clock_face import share_text
from monitor.night.episodes import Kind
from monitor.night.figures import Use
from monitor.night.hours import hour_by_hour
from monitor.night.seconds import Seconds, runs
from monitor.night.study import Request, Study
from monitor.night.summary import summarise
from monitor.night.tables import sections
from monitor.night.wording import not_recorded, when
from storage.errors import CancelledError, StorageError
from storage.reader import ReadOptions
from storage.recording.entries import Alarm, Note, NoteKind, Vitals
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.monitor.night.scripted import (
    add_rows,
    calm,
    empty,
    flat,
    pause,
    summary_of,
    turning,
    unrecorded,
    write,
)
from tests.storage.nights import info


def spans(figures, kind):
    return [(event.start_s, event.duration_s) for event in figures.of_kind(kind)]


def test_runs_join_only_short_breaks():
    flags = np.array([1, 1, 0, 1, 0, 0, 0, 1], bool)
    assert runs(flags) == [(0, 2), (3, 4), (7, 8)]
    assert runs(flags, bridging=2) == [(0, 4), (7, 8)]
    assert runs(np.zeros(3, bool)) == runs(np.zeros(0, bool)) == []


def test_time_in_bed_exits_and_movement(tmp_path):
    rows = empty(20) + calm(60) + turning(4) + calm(3) + turning(2) + calm(30) + turning(3) + empty(40)
    rows += calm(4) + empty(20) + calm(50) + empty(5) + calm(30) + unrecorded(25) + calm(20) + empty(15)
    figures = summary_of(write(tmp_path, rows)).figures
    bed = figures.presence
    assert (bed.in_bed_s, bed.out_of_bed_s, bed.unknown_s, bed.moving_s, bed.movements) == (
        206,
        100,
        25,
        9,
        2,
    )
    assert spans(figures, Kind.EXIT) == [(122, 64), (316, 15)]
    assert figures.of_kind(Kind.EXIT)[1].text == "Bed exit with no return"


@pytest.mark.parametrize(
    ("hr_bpm", "seconds", "kind"),
    [
        (91, 31, Kind.TACHYCARDIA),
        (91, 30, None),
        (90.4, 60, None),
        (39, 31, Kind.BRADYCARDIA),
        (39, 30, None),
        (40, 60, None),
    ],
)
def test_a_fast_or_slow_heart_must_pass_its_limit_for_over_30_s(tmp_path, hr_bpm, seconds, kind):
    figures = summary_of(write(tmp_path, calm(10) + calm(seconds, hr_bpm=hr_bpm) + calm(10))).figures
    assert [(e.kind, e.start_s, e.duration_s) for e in figures.episodes] == (
        [(kind, 10, seconds)] if kind else []
    )


def test_a_dropout_neither_ends_an_episode_nor_counts_towards_it(tmp_path):
    slow = calm(16, hr_bpm=35)
    rows = slow + flat(5) + slow + calm(9) + slow[1:] + flat(5) + slow[1:] + calm(9) + slow + flat(6) + slow
    (episode,) = summary_of(write(tmp_path, rows)).figures.episodes
    assert (episode.start_s, episode.end_s, episode.label) == (0, 37, "Bradycardia to 35, 32 s")


def test_a_pause_counts_from_10_s_and_from_its_beginning(tmp_path):
    rows = calm(20) + pause(9) + calm(20) + pause(10) + calm(20) + pause(45) + calm(5)
    figures = summary_of(write(tmp_path, rows)).figures
    assert spans(figures, Kind.PAUSE) == [(50, 10), (81, 45)]
    assert figures.breathing_use_s[Use.USABLE] == len(rows)


@pytest.mark.parametrize("unusable", [flat, turning, empty, unrecorded])
def test_unusable_time_is_shown_and_is_no_pause_and_no_slow_heart(tmp_path, unusable):
    rows = calm(30) + pause(6) + unusable(3) + pause(6, after_s=10) + calm(30) + unusable(300) + calm(23)
    summary = summary_of(write(tmp_path, rows))
    figures = summary.figures
    assert {event.kind for event in figures.episodes} <= {Kind.EXIT}
    assert (figures.hr_bpm.mean, figures.hr_bpm.lowest, figures.rr_per_min.lowest) == (60, 60, 14)
    reason = {turning: Use.MOVEMENT, empty: Use.OUT_OF_BED}.get(unusable, Use.NO_SIGNAL)
    for use_s in (figures.heart_use_s, figures.breathing_use_s):
        assert {use: seconds for use, seconds in use_s.items() if seconds} == {Use.USABLE: 97, reason: 303}
    assert any("usable for only 24 %" in caution for caution in summary.cautions) == (unusable is not empty)


def test_a_vanished_beat_is_not_passed_off_as_a_poor_signal(tmp_path):
    rows = calm(30) + calm(20, condition=Condition.NO_BEAT) + calm(10, condition=Condition.NOISY)
    summary = summary_of(write(tmp_path, rows, alarms=[Alarm("no_pulse", "high", 32, 50)]))
    assert (summary.figures.heart_use_s[Use.NO_BEAT], summary.figures.heart_use_s[Use.UNCLEAR]) == (20, 10)
    assert any("No pulse" in caution for caution in summary.cautions)


def test_one_stray_second_is_not_the_highest_rate(tmp_path):
    rows = calm(20, rmssd_ms=30, sdnn_ms=50) + calm(1, hr_bpm=180) + calm(20) + calm(9, hr_bpm=80)
    figures = summary_of(write(tmp_path, rows)).figures
    assert (figures.hr_bpm.mean, figures.hr_bpm.lowest, figures.hr_bpm.highest) == (66, 60, 80)
    assert (figures.variability.rmssd_ms, figures.variability.sdnn_ms, figures.variability.covered_s) == (
        30,
        50,
        20,
    )


def test_what_no_sensor_watched_takes_no_row_and_is_named_once(tmp_path):
    summary = summary_of(write(tmp_path, [Vitals(0, 70.0, "rftag")] * 60))
    assert list(sections(summary)) == ["Heart", "Other"]
    assert dict(sections(summary)["Heart"])["Tachycardia, over 90"] == "0"
    assert "SpO2, heart-rate variability, breathing rate, breathing pauses, time in bed" in not_recorded(
        summary
    )
    assert summary_of(write(tmp_path, flat(60))).figures.count(Kind.BRADYCARDIA) is None


def test_a_share_is_rounded_to_neither_all_nor_nothing():
    assert [share_text(part, 1000) for part in (0, 1, 500, 999, 1000)] == [
        "0 %",
        "<1 %",
        "50 %",
        ">99 %",
        "100 %",
    ]


def test_a_span_has_only_its_own_figures(tmp_path):
    notes = [
        Note(50, kind=NoteKind.LIGHTS_OFF),
        Note(70, kind=NoteKind.LIGHTS_ON),
        Note(90, kind=NoteKind.LIGHTS_ON),
    ]
    path = write(tmp_path, calm(50, hr_bpm=100) + calm(10) + pause(12) + calm(17) + empty(30), notes=notes)
    with Study(Request(path)) as study:
        figures = summarise(study, *study.dark_span()).figures
        with pytest.raises(StorageError, match="within 0 to 120 s"):
            summarise(study, 200, 300)
        with pytest.raises(CancelledError):
            summarise(study, 0, 100, lambda _: False)
    assert (figures.period_s, figures.hr_bpm.highest) == (40, 60)
    assert [(event.kind, event.start_s) for event in figures.episodes] == [(Kind.PAUSE, 60)]


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ((2026, 3, 29), ["01:30:00 UTC+1", "03:30:00 UTC+2", "04:30:00 UTC+2"]),
        ((2026, 10, 25), ["01:30:00 UTC+2", "02:30:00 UTC+2", "02:30:00 UTC+1"]),
    ],
)
def test_both_daylight_saving_nights_last_as_long_as_they_did(tmp_path, day, hours):
    with RecordingWriter.create(
        tmp_path, info(start=datetime(*day, 1, 30, tzinfo=ZoneInfo("Europe/Berlin")))
    ) as writer:
        add_rows(writer, calm(7500), with_samples=False)
    summary = summary_of(writer.path)
    assert dict(sections(summary)["Bed"])["Time in bed"] == dict(when(summary))["Period"] == "2 h 05 min"
    assert [(row[0], row[-2]) for row in hour_by_hour(summary).rows] == list(
        zip(hours, ["60 min", "60 min", "5 min"], strict=True)
    )
    assert any("clock changed" in caution for caution in summary.cautions)


def test_a_table_that_grew_equals_one_read_afresh(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        add_rows(writer, calm(30))
        writer.commit()
        night = Recording(writer.path)
        early = Seconds.read(night, 0, night.duration_s)
        add_rows(writer, pause(20) + flat(4), 30)
    night.refresh()
    np.testing.assert_equal(early.grown(night).columns, Seconds.read(night, 0, 55).columns)


def test_pauses_through_the_real_detector_come_out_at_most_3_s_too_long(tmp_path):
    lengths_s = {40: 7, 90: 10, 140: 14, 195: 40}
    phases = [Phase(t + after_s, 70, rr) for t, s in lengths_s.items() for after_s, rr in ((0, 0), (s, 16))]
    samples = SyntheticPatient([Phase(0, 70, 16), *phases], seed=3).counts(Signal.BCG, 100, 0, 25_000)
    np.savetxt(path := tmp_path / "mat.csv", samples, "%d", header="BCG", comments="")
    with Study(Request(path, ReadOptions(rate_hz=100))) as study, analysed(study):
        found = spans(summarise(study, 0, study.duration_s).figures, Kind.PAUSE)
    for (start_s, length_s), t in zip(found, (90, 140, 195), strict=True):
        assert start_s == pytest.approx(t, abs=2)
        assert 0 <= length_s - lengths_s[t] <= 3


def test_an_imported_signal_gives_its_true_events_through_the_real_detector(tmp_path):
    phases = [
        Phase(0, 60),
        Phase(50, 60, 0),
        Phase(70, 60),
        Phase(110, 105),
        Phase(170, 60),
        Phase(260, in_bed=False),
    ]
    samples = SyntheticPatient(phases).counts(Signal.BCG, 100, 0, 30_000)
    samples[20_000:23_000] = 2048  # the sensor's cable is out
    np.savetxt(path := tmp_path / "mat.csv", samples, "%d", header="BCG", comments="")
    with Study(Request(path, ReadOptions(rate_hz=100))) as study, analysed(study):
        figures = summarise(study, 0, study.duration_s).figures
    assert [event.kind for event in figures.episodes] == [Kind.PAUSE, Kind.TACHYCARDIA, Kind.EXIT]
    assert spans(figures, Kind.PAUSE)[0] == pytest.approx((50, 20), abs=3)
    assert figures.hr_bpm.lowest > 55
    assert 28 <= figures.heart_use_s[Use.NO_SIGNAL] <= 32
