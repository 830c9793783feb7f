"""Format 3: a night with two sources of one signal, and packed more tightly."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from dsp.results import Condition
from dsp.signals import Signal
from storage.errors import UnfitError
from storage.reader import choose_channels, open_signals
from storage.recording.entries import StoredMark, Vitals
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.storage.nights import OXYGEN, counts, feed, info

FORMAT_3 = Path(__file__).with_name("format-3.bedbeat")
SECOND = Signal("ppg2")


def second(t):
    return Vitals(
        t,
        70.0,
        "ppg2",
        quality={Signal.PPG: 0.0, SECOND: 0.75},
        condition={Signal.PPG: Condition.NOISY, SECOND: Condition.GOOD},
        extra={OXYGEN.column: 97.0},
    )


def write_two_pulses(folder):
    night = info(rates_hz={Signal.PPG: 100}, sources=(SECOND,), signs=(OXYGEN,))
    with RecordingWriter.create(folder, night) as writer:
        feed(writer, 0, 10, [Signal.PPG])
        writer.add_samples(SECOND, 0, 75, counts(Signal.BCG, 0, 750))
        for t in (*range(1, 11), 300):  # the last second packs those before it
            writer.add_mark(SECOND.mark_kind("pulse"), t - 0.5)
            writer.add_vitals(second(t))
    return writer.path


@pytest.mark.parametrize("source", ["written now", "format 3", "first page lost"])
def test_each_source_comes_back_by_itself(tmp_path, source):
    path = write_two_pulses(tmp_path) if source == "written now" else Path(shutil.copy(FORMAT_3, tmp_path))
    if source == "first page lost":
        path.write_bytes(path.read_bytes()[:100] + bytes(3996) + path.read_bytes()[4096:])
    with Recording(path) as night:
        assert night.damage() == []
        assert night.info.rates_hz == {Signal.PPG: 100, SECOND: 75}
        assert np.array_equal(night.samples(Signal.PPG, 0, 1000), counts(Signal.PPG, 0, 1000))
        assert np.array_equal(night.samples(SECOND, 0, 750), counts(Signal.BCG, 0, 750))
        assert night.vitals() == [second(t) for t in (*range(1, 11), 300)]
        assert night.marks(0, 1) == [StoredMark("pulse.2", 0.5)]
        assert np.nanmax(night.trends(0, 3000, 10)["quality_ppg2"].high) == 0.75
    with open_signals(path) as file:
        assert {s: c.name for s, c in choose_channels(file).items()} == {Signal.PPG: "PPG", SECOND: "PPG2"}


def test_a_smooth_wave_takes_under_six_bits_a_sample(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        writer.add_samples(Signal.PCG, 0, 2000, counts(Signal.PCG, 0, 1_000_000))
    assert writer.path.stat().st_size < 750_000


def test_a_night_with_no_place_for_a_source_asks_for_a_new_file(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        with pytest.raises(UnfitError, match="no place for PPG2"):
            writer.add_samples(SECOND, 0, 75, [1, 2, 3])
        with pytest.raises(UnfitError, match="no place for PPG2"):
            writer.add_vitals(Vitals(1, condition={SECOND: Condition.GOOD}))
