from dataclasses import astuple

import edfio
import numpy as np
import pytest
from scipy.signal import resample_poly

import bedbeat
from monitor.offline.desaturations import find_desaturations
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import Oxygen, oxygen_figures
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.monitor.night.lab_files import spo2_night, write_edf
from tests.storage.nights import OXYGEN, info


def figures(percent, rate_hz=1):
    oximetry = Oximetry.of(np.asarray(percent, float), rate_hz)
    return oxygen_figures(oximetry, find_desaturations(oximetry))


def falls(*steps):
    """Each step is a reading and its seconds. Each fall is its start, end, lowest and depth."""
    values, lengths_s = zip(*steps, strict=True)
    return list(map(astuple, find_desaturations(Oximetry.of(np.repeat(values, lengths_s).astype(float), 1))))


def at_rate(percent, rate_hz):
    return percent[(np.arange(round(len(percent) * rate_hz)) / rate_hz + 1e-9).astype(int)]


@pytest.mark.parametrize(("rate_hz", "scale"), [(0.25, 1), (0.5, 1), (1, 0.01), (3, 1), (7.5, 1), (256, 1)])
def test_every_figure_is_as_worked_out_by_hand_at_any_rate_and_as_a_fraction(rate_hz, scale):
    percent = spo2_night(4000, [(400, 12, 3), (800, 20, 4), (1200, 40, 17), (1600, 8, 9), (2000, 60, 2)])
    percent[2400:2600], percent[2600:2700], percent[2700:2800] = 0, 127, 49
    assert figures(at_rate(scale * percent, rate_hz), rate_hz) == Oxygen(
        usable_s=3600,
        mean=95.7,  # 96 less 988 point-seconds in 3600 s
        lowest=79,
        below_95_s=140,
        below_90_s=48,
        below_88_s=48,
        below_85_s=40,
        below_80_s=40,
        odi3=4,
        odi4=3,
        mean_fall=8.2,
        deepest_fall=17,
        mean_fall_s=20,
        longest_fall_s=40,
        hypoxic_burden=14.5,  # (36 + 80 + 680 + 72) / 60
    )


def test_short_repeated_falls_count_each_from_its_own_peak():
    cycle = [(93, 4), (90, 5), (92, 3), (94, 4)]
    assert falls((97, 60), *cycle * 3, (97, 60)) == [(60, 76, 90, 7), (76, 88, 90, 4), (92, 104, 90, 4)]


def test_a_flicker_of_one_point_splits_no_fall_and_a_rise_of_two_does():
    assert falls((96, 60), (92, 8), (93, 8), (89, 8), (96, 60)) == [(60, 84, 89, 7)]
    assert falls((96, 60), (92, 8), (94, 8), (89, 8), (96, 60)) == [(60, 76, 92, 4), (76, 84, 89, 5)]


def test_a_fall_that_never_fully_recovers_ends_where_it_is_highest_or_after_two_minutes():
    assert falls((97, 60), (90, 20), (94, 600)) == [(60, 80, 90, 7)]
    assert falls((97, 60), (92, 600)) == [(60, 180, 92, 5)]


def test_a_slow_drift_and_a_probe_that_is_off_are_no_desaturation():
    assert figures(np.round(np.linspace(98, 88, 3600))).odi3 == figures(np.linspace(98, 88, 3600)).odi3 == 0
    assert falls((97, 60), (96, 100), (94, 20), (96, 60)) == falls((96, 200), (0, 200), (91, 200)) == []
    assert figures([0, np.nan, 255, -1, np.inf]) == figures([0, 1] * 100) == figures([]) == Oxygen()


def test_a_short_dropout_splits_no_fall():
    assert falls((96, 300), (91, 13), (0, 3), (91, 14), (96, 60)) == [(300, 330, 91, 5)]


@pytest.mark.parametrize(
    "artefact",
    [
        [80],
        [92] * 3,
        [100],
        [70] * 6,
        [127] * 20 + [80] * 3,
        [60] * 10 + [0] * 30,
        [93, 89, 83, 74, 62, 51] + [0] * 30 + [55, 68, 81, 90],
        [85] * 4 + [70] * 4 + [0] * 30,
    ],
)
def test_a_spike_or_the_ramp_of_a_clip_is_neither_the_lowest_nor_a_fall(artefact):
    found = figures([96] * 100 + artefact + [96] * 100)
    assert (found.lowest, found.odi3, found.usable_s) == (96, 0, pytest.approx(200, abs=4))


@pytest.mark.parametrize("level", [92, 99])
def test_resampling_that_ramps_or_rings_around_a_gap_is_no_fall(level):
    percent = np.repeat([level, 0.0, level], [100, 40, 100])
    for resampled in (
        resample_poly(percent, 32, 1),
        np.interp(np.arange(7680) / 32, range(0, 240, 4), percent[::4]),
    ):
        found = figures(resampled, 32)
        assert (found.lowest, found.odi3) == (pytest.approx(level, abs=0.5), 0)


def test_the_steep_steps_of_a_real_apnoea_are_kept():
    assert falls((96, 60), (87, 4), (75, 5), (67, 4), (64, 5), (88, 4), (96, 60)) == [(60, 82, 64, 32)]


def test_coarse_steps_in_an_edf_hide_no_fall_of_3(tmp_path):
    signal = edfio.EdfSignal(
        spo2_night(100, [(50, 10, 3)], 95), 1, label="SaO2", physical_range=(0, 100), digital_range=(0, 255)
    )
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    assert [(each.lowest, each.fall) for each in bedbeat.analyze(tmp_path / "a.edf").desaturations] == [
        (92, 3)
    ]


def test_a_cell_that_is_filled_once_a_second_holds_until_the_next():
    sparse = np.full((600, 50), np.nan)
    sparse[:, 0] = spo2_night(600, [(300, 15, 4)])
    sparse[500:] = np.nan
    found = figures(sparse.ravel(), 50)
    assert (found.usable_s, found.odi4) == (500, 7.2)


def test_edf_scaling_moves_no_value_across_a_threshold(tmp_path):
    percent = spo2_night(360, [(130, 20, 7), (200, 10, 10)], baseline=93)
    percent[345:], percent[5:10], percent[300:320] = 100, 0, 90
    percent[10] = 127
    result = bedbeat.analyze(write_edf(tmp_path / "a.edf", {"SaO2": (percent, 1)}))
    assert result.oxygen == figures(percent)
    assert (result.oxygen.usable_s, result.oxygen.below_90_s, len(result.desaturations)) == (354, 30, 3)
    assert ([row.spo2 for row in result.vitals[4:6]], {row.hr for row in result.vitals}) == (
        [93, None],
        {None},
    )
    assert {alarm.kind for alarm in result.alarms} == {"spo2_low"}


def test_a_channel_that_was_passed_over_is_told_of(tmp_path):
    channels = {
        "SpO2": ([96] * 20, 1),
        "SpO2 B-B": ([91] * 20, 1),
        "O": ([80] * 20, 1),
        "ir": (range(1000), 50),
    }
    path = write_edf(tmp_path / "a.edf", channels)
    result = bedbeat.analyze(path)
    assert (result.oxygen.mean, len(result.notes)) == (96, 2)
    assert bedbeat.analyze(path, channel="SpO2 B-B").oxygen.mean == 91
    assert bedbeat.analyze(path, "ppg", channel="ir", spo2="O").oxygen.mean == 80
    with pytest.raises(bedbeat.AmbiguousInputError) as asked:
        bedbeat.analyze(path, spo2="Oh")
    assert asked.value.option == "spo2"


def test_a_night_from_an_oximeter_alone_is_analysed(tmp_path):
    with RecordingWriter.create(tmp_path, info(rates_hz={}, signs=(OXYGEN,))) as writer:
        for t, percent in enumerate(spo2_night(180, [(130, 10, 4)]), 1):
            writer.add_vitals(Vitals(t, extra={"spo2_percent": percent}))
    result = bedbeat.analyze(writer.path)
    assert (result.oxygen.odi4, result.desaturations[0].start) == (20, 130)
    with bedbeat.open_signals(writer.path) as file:
        (channel,) = file.channels
        assert (channel.name, channel.is_oxygen, file.read(channel, 129, 2).tolist()) == (
            "SpO2",
            True,
            [96, 92],
        )
