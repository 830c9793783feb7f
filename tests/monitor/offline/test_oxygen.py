import numpy as np
import pytest

import bedbeat
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import Oxygen, find_desaturations, oxygen_figures
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.monitor.night.lab_files import spo2_night, write_edf
from tests.storage.nights import OXYGEN, info


def figures(percent, rate_hz=1):
    oximetry = Oximetry.of(np.asarray(percent, float), rate_hz)
    return oxygen_figures(oximetry, find_desaturations(oximetry))


def at_rate(percent, rate_hz):
    return percent[(np.arange(round(len(percent) * rate_hz)) / rate_hz + 1e-9).astype(int)]


@pytest.mark.parametrize("rate_hz", [0.25, 0.5, 1, 3, 7.5, 25, 256])
def test_the_figures_are_the_same_at_any_rate(rate_hz):
    percent = spo2_night(4000, [(400, 12, 3), (800, 20, 4), (1200, 40, 11), (1600, 8, 6), (2000, 60, 2)])
    percent[2400:2600], percent[2600:2700], percent[2700:2800] = 0, 127, 49
    assert figures(at_rate(percent, rate_hz), rate_hz) == Oxygen(3600, 95.8, 85, 40, 3.0, 2.0)


@pytest.mark.parametrize(("rate_hz", "samples", "count"), [(1, 10, 1), (1, 9, 0), (256, 2560, 1), (8, 79, 0)])
def test_ten_seconds_are_enough_and_less_is_not(rate_hz, samples, count):
    percent = spo2_night(360 * rate_hz, [(200 * rate_hz + 3, samples, 3)])
    assert figures(percent, rate_hz).odi3 == 10 * count


def test_it_agrees_with_the_definition_worked_out_second_by_second():
    random = np.random.default_rng(0)
    percent = np.round(93 + np.convolve(random.normal(0, 0.5, 3600), np.ones(25), "same")).clip(0, 100)
    falls = np.array([np.percentile(percent[max(t - 120, 0) : t], 90) - percent[t] for t in range(1, 3600)])
    runs = ["".join("x" if fall >= least else " " for fall in falls).split() for least in (3, 4)]
    expected = [sum(len(run) >= 10 for run in each) for each in runs]
    assert [figures(percent).odi3, figures(percent).odi4] == expected
    assert expected[0] > expected[1] > 10


def test_a_slow_drift_and_a_probe_that_is_off_are_no_desaturation():
    assert figures(np.round(np.linspace(98, 88, 3600))).odi3 == 0
    assert figures([96] * 200 + [0] * 200 + [91] * 200) == Oxygen(400, 93.5, 91, 0, 0, 0)
    assert figures([0, np.nan, 255, -1, np.inf]) == Oxygen(0, None, None, 0, None, None)


def test_a_short_dropout_neither_splits_a_fall_nor_lengthens_it():
    percent = spo2_night(3600, [(300, 30, 5), (900, 12, 5)])
    percent[313:316] = percent[904:908] = 0
    assert [(d.start, d.end, d.lowest, d.fall) for d in find_desaturations(Oximetry.of(percent, 1))] == [
        (300, 330, 91, 5)
    ]


def test_a_cell_that_is_filled_once_a_second_holds_until_the_next():
    sparse = np.full((600, 50), np.nan)
    sparse[:, 0] = spo2_night(600, [(300, 15, 4)])
    sparse[500:] = np.nan
    found = figures(sparse.ravel(), 50)
    assert (found.usable_s, found.odi4) == (499, 7.2)


def test_edf_scaling_moves_no_value_across_a_threshold(tmp_path):
    percent = spo2_night(360, [(130, 20, 7), (200, 10, 10)], baseline=93)
    percent[355:], percent[5:10], percent[300:320] = 100, 0, 90
    percent[10] = 127
    result = bedbeat.analyze(write_edf(tmp_path / "a.edf", {"SaO2": (percent, 1), "Pulse": (percent, 1)}))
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
