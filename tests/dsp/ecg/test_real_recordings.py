"""Floors on people whom the network was not trained on."""

from dataclasses import replace

from benchmarks.accuracy.ecg import fibrillation_outcomes, on_a_cheap_board, score_beats
from training.ecg import records
from training.parts import Part

_SECONDS = 300


def test_beats_and_rate_clean_and_on_a_cheap_board(real_data):
    (whole,) = records.beat_records(real_data, Part.DEVELOPMENT)
    count = int((whole.beats_s < _SECONDS).sum())
    record = replace(
        whole,
        samples=whole.samples[: 360 * _SECONDS],
        beats_s=whole.beats_s[:count],
        symbols=whole.symbols[:count],
    )
    clean = score_beats([record])
    assert clean.beats.f1_percent > 99
    assert (clean.rates.shown_percent > 95, clean.rates.wrong_percent < 2) == (True, True)
    cheap = score_beats([on_a_cheap_board(record, records.noise(real_data, "em", Part.DEVELOPMENT).samples)])
    assert (cheap.rates.shown_percent > 60, cheap.rates.wrong_percent < 5) == (True, True)
    assert clean.false_alarms == cheap.false_alarms == 0


def test_fibrillation_is_heard_and_named(real_data):
    assert fibrillation_outcomes(real_data, Part.DEVELOPMENT) == [(True, True)] * 2
