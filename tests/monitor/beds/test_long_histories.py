"""Ten minutes of a patient who is hard to read, with time for slow emergencies to show."""

from benchmarks.histories.drawing import long
from benchmarks.histories.play import play


def test_slow_breaths_a_pump_and_a_fading_beat_break_no_promise():
    assert play(long(8)) is None


def test_a_real_slow_pulse_with_extra_waves_keeps_its_alarm(real_data):
    assert play(long(8_000_020), real_data) is None
