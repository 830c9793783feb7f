import numpy as np
import pytest
import soundfile

from dsp.signals import Signal
from storage.errors import CancelledError
from storage.interpolation import interpolate
from storage.reader import ReadOptions
from storage.recording.entries import Vitals
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from storage.review.timeline import open_timeline
from tests.storage.nights import info

SPIKE_S, GAP_S, END_S = 2345.67, (1000, 1500), 6000


@pytest.fixture(scope="module", params=["night", "imported"])
def timeline(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("timeline")
    samples = np.random.default_rng(1).integers(-100, 101, END_S * 100)
    samples[round(SPIKE_S * 100)] = 4000
    if request.param == "night":
        with RecordingWriter.create(folder, info(rates_hz={Signal.BCG: 100})) as writer:
            writer.add_samples(Signal.BCG, 0, 100, samples[: GAP_S[0] * 100])
            writer.add_samples(Signal.BCG, GAP_S[1], 100, samples[GAP_S[1] * 100 :], follows=False)
        path = writer.path
    else:
        values, path = samples.astype(float), folder / "bed.wav"
        values[GAP_S[0] * 100 : GAP_S[1] * 100] = np.nan
        soundfile.write(path, values, 100, "FLOAT")
    with open_timeline(path) as opened:
        yield opened


@pytest.mark.parametrize("span_s", [0.5, 5, 30, 200, 1000, 4000, 30_000, 300_000])
def test_a_one_sample_spike_shows_in_its_place_at_every_zoom(timeline, span_s):
    start_s = SPIKE_S - 0.37 * span_s
    envelope = timeline.envelope(timeline.file.channels[0], start_s, start_s + span_s, 500)
    assert len(envelope.t) <= 1003
    assert (envelope.high > 100).sum() == 1
    assert abs(envelope.t[envelope.high == 4000].item() - SPIKE_S) <= 1.5 * span_s / 500
    assert -100 <= np.nanmin(envelope.low) < -80


@pytest.mark.parametrize(("start_s", "end_s"), [(0, END_S), (990, 1010), (999, 1001), (1100, 1101)])
def test_a_gap_is_empty_and_nothing_else_is(timeline, start_s, end_s):
    channel = timeline.file.channels[0]
    envelope, margin_s = timeline.envelope(channel, start_s, end_s, 500), 2 * (end_s - start_s) / 500
    inside_s = np.minimum(envelope.t - GAP_S[0], GAP_S[1] - envelope.t)
    assert np.isnan(envelope.low[inside_s > margin_s]).all()
    assert not np.isnan(envelope.low[inside_s < -margin_s]).any()
    assert timeline.gaps(channel, start_s, end_s) == [(max(start_s, GAP_S[0]), min(end_s, GAP_S[1]))]


@pytest.mark.parametrize("start_s", [-9000, 9000])
@pytest.mark.parametrize("span_s", [1, 60, 3000])
def test_outside_the_recording_is_empty(timeline, start_s, span_s):
    assert np.isnan(timeline.envelope(timeline.file.channels[0], start_s, start_s + span_s, 500).low).all()


def test_trends_agree_with_the_seconds_at_every_zoom(tmp_path):
    rates = np.random.default_rng(2).integers(50, 90, 5000).astype(float)
    rates[1000:2000] = np.nan
    with RecordingWriter.create(tmp_path, info()) as writer:
        for t, hr_bpm in enumerate(rates):
            writer.add_vitals(Vitals(t, hr_bpm, moving=t % 4 == 0))
            if t % 777 == 0:
                writer.add_vitals(Vitals(t, 200))
                writer.commit()
    with Recording(writer.path) as recording:
        np.testing.assert_array_equal(recording.vitals_table()["hr_bpm"], rates)
        np.testing.assert_array_equal(recording.trends(10, 39, 500)["hr_bpm"].mean, rates[10:40])
        for columns in (3, 50, 1000, 4000):
            trends = recording.trends(0, 5000, columns)
            trend = trends["hr_bpm"]
            seconds = trend.coverage * (trend.t[1] - trend.t[0])
            assert len(trend.t) <= columns + 1
            assert (np.nanmin(trend.low), np.nanmax(trend.high)) == (50, 89)
            assert seconds.sum() == pytest.approx(4000)
            assert np.nansum(trend.mean * seconds) == pytest.approx(np.nansum(rates))
            assert trends["moving"].mean[0] == pytest.approx(0.25)


def test_preparing_can_be_cancelled(tmp_path):
    (path := tmp_path / "a.csv").write_text("1\n2\n3\n")
    with open_timeline(path, ReadOptions(rate_hz=1)) as opened, pytest.raises(CancelledError):
        opened.prepare(opened.file.channels, lambda share: False)


def test_interpolation_keeps_a_tone_at_a_tenth_of_the_rate():
    positions = np.linspace(2, 97, 1234)
    tone = np.sin(0.2 * np.pi * np.arange(100))
    assert abs(interpolate(tone, positions) - np.sin(0.2 * np.pi * positions)).max() < 0.004


def test_a_slow_channel_looks_the_same_once_it_is_kept_in_memory(tmp_path):
    (tmp_path / "slow.csv").write_text("HR\n" + "".join(f"{60 + t % 7}\n" for t in range(500)))
    with open_timeline(tmp_path / "slow.csv", ReadOptions(rate_hz=1)) as timeline:
        (channel,) = timeline.file.channels
        views = [(-20, -5, 100), (10.5, 40, 100), (0, 600, 100)]
        before = [timeline.envelope(channel, *view) for view in views]
        timeline.prepare([channel])
        timeline.file.read = None
        for view, expected in zip(views, before, strict=True):
            np.testing.assert_equal(vars(timeline.envelope(channel, *view)), vars(expected))
