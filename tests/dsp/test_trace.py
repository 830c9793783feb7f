import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.display import TraceMaker
from dsp.signals import Signal
from dsp.streaming import GapBridge, Resampler
from dsp.trace import TraceChunk, TraceRing

cuts = st.lists(st.integers(1, 3999), unique=True, max_size=20).map(sorted)
NOISE = np.random.default_rng(0).normal(size=4000)


@given(st.lists(st.tuples(st.integers(0, 6000), st.integers(0, 6000)), max_size=6), st.integers(0, 5000))
def test_a_ring_reads_what_was_written_and_nan_elsewhere(gaps_and_lengths, back):
    ring, written, end = TraceRing(Signal.PPG), {}, 10**6
    for gap, length in gaps_and_lengths:
        first, end = end + gap, end + gap + length
        ring.add(TraceChunk(Signal.PPG, first, np.arange(first, end, dtype=np.float32)))
        written |= {index: index for index in range(first, end)}
    for last in (end, end + 10):
        expected = [written.get(i, np.nan) if i >= end - 4500 else np.nan for i in range(end - back, last)]
        assert np.array_equal(ring.read(end - back, last), expected, equal_nan=True)


@given(cuts)
def test_a_trace_is_the_same_however_its_samples_came(positions):
    def trace(edges):
        maker = TraceMaker(Signal.PCG, 2000)
        pieces = zip([0, *edges], np.split(NOISE, edges), strict=True)
        chunks = [maker.process(piece, 5.0001 + at / 2000, 1 / 2000, follows=at > 0) for at, piece in pieces]
        return np.concatenate([chunk.values for chunk in chunks])

    assert trace(positions) == pytest.approx(trace([]), abs=1e-5)


@given(cuts, st.sampled_from([(2000, 1000), (226, 100), (50, 100), (44100, 1000)]))
def test_resampling_is_the_same_however_its_samples_came(positions, rates_hz):
    resampler = Resampler(*rates_hz)
    pieces = np.concatenate([resampler.process(piece) for piece in np.split(NOISE, positions)])
    assert np.array_equal(pieces, Resampler(*rates_hz).process(NOISE))


def test_resampling_keeps_a_tone_and_knows_its_delay():
    resampler = Resampler(226, 100)
    out = resampler.process(np.sin(2 * np.pi * 5 * np.arange(1000) / 226))
    expected = np.sin(2 * np.pi * 5 * (np.arange(len(out)) / 100 - resampler.delay_s))
    assert out[50:] == pytest.approx(expected[50:], abs=0.02)


def test_a_gap_is_bridged_across_blocks():
    bridge = GapBridge()
    bridge.process(np.array([1.0, 2.0]))
    bridged, lost = bridge.process(np.array([np.nan, 3, np.inf]))
    assert (bridged.tolist(), lost.tolist()) == ([2, 3, 3], [True, False, True])
