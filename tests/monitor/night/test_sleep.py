from datetime import datetime, timedelta

import numpy as np
import pytest

import bedbeat
from monitor.night.episodes import Kind
from tests.monitor.night.lab_files import spo2_night, write_domino, write_edf
from tests.monitor.night.scripted import summary_of

START = datetime.fromisoformat("2025-03-06 23:50:00")
MINUTES = [("?", 1), ("W", 4), ("N1", 2), ("N2", 10), ("W", 1), ("N3", 6), ("R", 12), ("W", 4)]
"""Half an hour of sleep in 40 minutes, over midnight."""
EVENTS = [
    (100, 12, "Hypopnea"),  # awake
    (295, 12, "Hypopnea"),  # begins awake
    (500, 15, "Obstructive Apnea"),
    (595, 20, "Obstructive Apnea"),
    (700, 11, "Central Apnea"),
    (800, 14, "RERA"),
    (1015, 12, "Hypopnea"),  # ends awake
    (1500, 22, "Mixed Apnea"),
    (1600, 22, "Hypopnea"),
    (1700, 22, "Hypopnea"),
    (1800, 30, "Body event"),
]
AROUSALS = [(515, 4, "Arousal"), (1030, 4, "Arousal"), (1522, 5, "Arousal")]
PERCENT = spo2_night(2400, [(120, 20, 5), (520, 20, 3), (1520, 30, 8)])
BY_HAND = bedbeat.Sleep(
    total_sleep_s=1800, recording_s=2400, efficiency_percent=75,
    sleep_latency_s=300, rem_latency_s=1140, wake_after_onset_s=300,
    wake_s=540, n1_s=120, n2_s=600, n3_s=360, rem_s=720, nrem_s=1080, unscored_s=60,
    ahi=14, ahi_rem=15, ahi_nrem=13.3, rdi=16, apnoea_index=8,
    obstructive_index=4, central_index=2, mixed_index=2, hypopnoea_index=6,
    obstructive_apnoeas=2, central_apnoeas=1, mixed_apnoeas=1, unclassified_apnoeas=0, hypopnoeas=3, reras=1,
    arousals=2, arousal_index=4,
    spo2_usable_s=1800, below_90_s=30, odi3=4, odi4=2, hypoxic_burden=10,
)  # fmt: skip
EPOCHS = [stage for stage, minutes in MINUTES for _ in range(2 * minutes)]
STAGES = [(30 * k, 30, f"Sleep stage {stage}") for k, stage in enumerate(EPOCHS)]
GERMAN = {"Hypopnea": "Hypopnoe", "Obstructive Apnea": "Obstruktive Apnoe", "Central Apnea": "Zentrale Apnoe"}
GERMAN |= {"Mixed Apnea": "Gemischte Apnoe", "Body event": "Körperlage Event", "W": "Wach", "R": "Rem"}


def night(tmp_path, notes=(), percent=PERCENT):
    return write_edf(tmp_path / "night.edf", {"SpO2": (percent, 1)}, notes, start=str(START))


def domino(tmp_path, words, day, **how):
    def at(t, day=day):
        return f"{START + timedelta(seconds=t):{day}%H:%M:%S},000"

    def rows(events):
        return [f"{at(t)}-{at(t + s, '')}; {s};{words.get(text, text)}; N2" for t, s, text in events]

    stages = [f"{at(30 * k)}; {({'?': 'A'} | words).get(stage, stage)}" for k, stage in enumerate(EPOCHS)]
    files = {
        "SchlafProfil\\profil": stages,
        "FlowD\\flow": rows(EVENTS),
        "KorrelationMA\\MAK": rows(AROUSALS),
    }
    return [write_domino(tmp_path / f"{k}.txt", *each, **how) for k, each in enumerate(files.items())]


def test_a_files_own_annotations_give_every_figure_and_are_no_notes(tmp_path):
    path = night(tmp_path, [*STAGES, *EVENTS, *AROUSALS, (5, None, "Clip changed")])
    summary = summary_of(path)
    assert bedbeat.analyze(path).sleep == summary.sleep == BY_HAND
    assert [event.text for event in summary.of_kind(Kind.NOTE)] == ["Clip changed"]
    assert summary.figures.oxygen.odi3 == 4.5


@pytest.mark.parametrize(
    ("words", "day", "how"),
    [
        ({"W": "Wake", "R": "REM"}, "%d.%m.%Y ", {"start": "6_3_2025 11:50:00 PM"}),
        ({}, "", {"start": "3/6/2025 11:50:00 PM"}),
        (GERMAN, "", {"start": "06.03.2025 23:50:00", "encoding": "cp1252"}),
        ({"W": "Movement", "N3": "N4"}, "", {"start": "06/03/2025 23:50:00", "encoding": "utf-16"}),
    ],
)
def test_dominos_text_files_give_the_same(tmp_path, words, day, how):
    assert bedbeat.analyze(night(tmp_path), lab=domino(tmp_path, words, day, **how)).sleep == BY_HAND


def test_scoring_that_is_given_twice_counts_once(tmp_path):
    path = night(tmp_path, [*STAGES, *EVENTS, *AROUSALS])
    lab = domino(tmp_path, {}, "", start="06.03.2025 23:50:00")
    assert bedbeat.analyze(path, lab=[*lab, path]).sleep == BY_HAND


def test_a_line_or_a_stage_that_cannot_be_read_is_refused_and_never_skipped(tmp_path):
    for rows, reason in ((["23:50:00,000; N2", "23:5"], "Line 8"), (["23:50:00,000; Dozing"], "'Dozing'")):
        lab = write_domino(tmp_path / "stages.txt", "SchlafProfil\\profil", rows)
        with pytest.raises(bedbeat.StorageError, match=reason):
            bedbeat.analyze(night(tmp_path, percent=PERCENT[:60]), lab=lab)


def test_what_the_lab_did_not_score_has_no_index_but_an_empty_list_is_zero(tmp_path):
    path = night(tmp_path, STAGES, PERCENT[:600])
    sleep = bedbeat.analyze(path).sleep
    assert (sleep.ahi, sleep.arousal_index, sleep.spo2_usable_s, sleep.odi3) == (None, None, 300, None)
    assert bedbeat.analyze(path, lab=write_domino(tmp_path / "flow.txt", "FlowD\\flow", [])).sleep.ahi == 0


def test_the_lights_bound_the_recording_time_and_a_span_has_its_own_figures(tmp_path):
    path = night(tmp_path, [*STAGES, *EVENTS, (180, None, "Licht aus"), (2280, None, "Lights on")])
    sleep, part = summary_of(path).sleep, summary_of(path, 1440, 1800).sleep
    assert (sleep.recording_s, sleep.sleep_latency_s, sleep.wake_after_onset_s) == (2100, 120, 180)
    assert (part.total_sleep_s, part.ahi, part.ahi_nrem, part.odi3) == (360, 30, None, 10)


def test_a_saturation_near_the_lowest_that_is_read_may_have_been_lower(tmp_path):
    percent = np.r_[[96] * 60, np.arange(96, 44, -1), np.arange(44, 96), [96] * 60]
    assert "may have been lower" in " ".join(summary_of(night(tmp_path, percent=percent)).cautions)


def test_beats_and_loose_words_are_no_hypnogram(tmp_path):
    notes = [*((t, None, "R") for t in range(50)), (20, None, "awake"), (40, None, "Movement")]
    assert bedbeat.analyze(night(tmp_path, notes, PERCENT[:60])).sleep is None


def test_a_pulse_column_gives_the_heart_rate_and_a_belt_the_breathing(tmp_path):
    belt = np.sin(2 * np.pi * np.arange(3000) / 25 / 4)
    belt[2250:] = 0
    channels = {"SpO2": ([96] * 120, 1), "Pulse": ([61] * 100 + [255] * 20, 1), "Thorax": (belt, 25)}
    path = write_edf(tmp_path / "a.edf", channels)
    vitals, figures = bedbeat.analyze(path).vitals, summary_of(path).figures
    assert [(v.hr, v.hr_source, v.rr) for v in (vitals[60], vitals[110])] == [
        (61, "oximeter", 15),
        (None,) * 3,
    ]
    assert (figures.hr_bpm.mean, round(figures.rr_per_min.mean), figures.count(Kind.PAUSE)) == (61, 15, None)
