"""A wave that is frozen, late, stalled, thinned or of an unknown rate."""

from itertools import count

import numpy as np
import pytest

from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from dsp.results import Condition
from dsp.signals import Signal
from tests.monitor.acquisition.bedside import BED_FRAMED, BED_LINES, OXIMETER, STETHOSCOPE, TEXT_PPG, Bedside

RIGHT = pytest.approx(72, abs=4)


def assert_unusable(seen, words):
    for status, faults in seen:
        vitals = status.vitals
        assert (vitals.hr_bpm, vitals.rr_per_min, vitals.of("spo2"), vitals.occupied) == (None,) * 4
        assert not vitals.in_condition(Condition.NO_BEAT)
        assert words in faults
        assert "rate setting" not in status.devices[0].problem


class SlowLink:
    """Passes a share of the bytes that wait, in order, and loses none."""

    def __init__(self, bedside, bytes_a_step):
        self.waiting, self._bedside, self.bytes_a_step = b"", bedside, bytes_a_step

    def __call__(self, data):
        count = self.bytes_a_step(self._bedside.t, len(data))
        self.waiting += data
        passed, self.waiting = self.waiting[:count], self.waiting[count:]
        return passed


@pytest.mark.parametrize(
    ("device", "words"),
    [
        (STETHOSCOPE, "Heart sounds: frozen"),
        (BED_LINES, "Bed sensor: frozen"),
        (OXIMETER, "Finger pulse: frozen"),
    ],
)
def test_a_frozen_sensor_loses_its_numbers_until_it_thaws(device, words):
    bedside = Bedside(device)
    assert bedside.rates(15)[-1] == RIGHT
    bedside.faults.active.add(Fault.FREEZE)
    assert_unusable(bedside.run(12)[5:], words)
    bedside.faults.active.clear()
    status, faults = bedside.run(20)[-1]
    assert (status.vitals.hr_bpm, faults) == (RIGHT, ())


def test_a_board_whose_buffer_overflows_gives_no_rate_and_is_named():
    bedside, lines = Bedside(TEXT_PPG, Phase(hr_bpm=142)), count()
    bedside.passes = lambda data: b"".join(line for line in data.splitlines(True) if next(lines) % 100 < 70)
    bedside.speed = 100 / 70  # so that the samples arrive at a steady and likely rate
    seen = bedside.run(30)
    assert_unusable(seen[15:], "Finger pulse: samples missing")
    assert "jumps every" in seen[-1][0].devices[0].problem


def test_a_stream_that_resumes_behind_is_recorded_but_not_shown_until_it_catches_up():
    bedside = Bedside(BED_FRAMED)
    bedside.run(25)
    bedside.faults.active.add(Fault.LATE)
    bedside.run(19)
    drawn = len(bedside.output.chunks)
    seen = bedside.run(20)
    assert all(status.vitals.hr_bpm is None for status, _ in seen)
    assert_unusable(seen[4:], "Bed sensor: arrives late")
    assert "20 s late" in seen[-1][0].devices[0].problem
    assert all(chunk.first / 100 < bedside.now_s - 35 for chunk in bedside.output.chunks[drawn:])
    bedside.sensors.forget()
    assert_unusable(bedside.run(2), "Bed sensor: arrives late")
    bedside.faults.active.clear()
    status, faults = bedside.run(15)[-1]
    assert (status.vitals.hr_bpm, faults) == (RIGHT, ())
    assert all(block.follows for block in bedside.output.blocks[1:])


@pytest.mark.parametrize("device", [BED_FRAMED, BED_LINES, TEXT_PPG])
def test_a_stream_that_runs_ever_later_is_not_current(device):
    bedside = Bedside(device)
    assert bedside.rates(15)[-1] == RIGHT
    bedside.passes = SlowLink(bedside, lambda t, count: round(0.8 * count))
    words = f"{bedside.watch.settings.signals[0].traits.title}: samples missing"
    assert_unusable(bedside.run(25)[6:], words)
    bedside.passes.bytes_a_step = lambda t, count: round(1.5 * count)
    assert not any(bedside.rates(9))
    assert all(rate in (None, RIGHT) for rate in bedside.rates(16))
    assert bedside.rates(1) == [RIGHT]


@pytest.mark.parametrize(
    ("device", "speed"),
    [(STETHOSCOPE, 1.5), (BED_FRAMED, 100), (BED_LINES, 1.5), (TEXT_PPG, 100), (OXIMETER, 100)],
)
def test_a_link_that_stalls_and_catches_up_keeps_its_rate(device, speed):
    bedside = Bedside(device)
    bedside.passes = SlowLink(bedside, lambda t, count: 0 if t % 10 >= 8.5 else round(speed * count))
    for status, faults in bedside.run(34)[14:]:
        assert (status.vitals.hr_bpm, faults) == (RIGHT, ())
    assert sum(not block.follows for block in bedside.output.blocks) == len(bedside.watch.channels)


@pytest.mark.parametrize("device", [BED_FRAMED, TEXT_PPG, OXIMETER])
def test_samples_dropped_unseen_take_the_number_away_before_they_scale_it(device):
    bedside = Bedside(device)
    bedside.run(15)
    bedside.faults.active.add(Fault.DROP)
    seen = bedside.run(20)
    assert all(abs((status.vitals.hr_bpm or 72) - 72) < 6 for status, _ in seen)
    assert_unusable(seen[8:], f"{bedside.watch.settings.signals[0].traits.title}: samples missing")


@pytest.mark.parametrize("speed", [58 / 60, 62 / 60])
def test_a_clock_within_its_tolerance_does_not_scale_the_rate(speed):
    true, seen = Bedside(OXIMETER), Bedside(OXIMETER)
    seen.speed = speed
    assert np.mean(seen.rates(40)[27:]) == pytest.approx(speed * np.mean(true.rates(40)[27:]), rel=0.01)


@pytest.mark.parametrize("rate_hz", [12.5, 97.5, 400])
def test_a_rate_that_is_not_set_is_measured_and_no_sample_is_lost(rate_hz):
    bedside = Bedside(TEXT_PPG, simulated_as={"rate_hz": rate_hz})
    assert bedside.rates(12)[-1] == RIGHT
    blocks = bedside.output.blocks
    assert blocks[0].rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert sum(len(block.samples) for block in blocks) == pytest.approx(12 * rate_hz, rel=0.03)


def test_a_board_that_comes_back_at_another_rate_is_measured_again():
    bedside = Bedside(TEXT_PPG)
    bedside.run(12)
    bedside.faults.active.add(Fault.SILENCE)
    bedside.run(5)
    bedside.simulator = Bedside(TEXT_PPG, simulated_as={"rate_hz": 50}).simulator
    bedside.simulator.outlet = bedside
    rates = bedside.rates(25)
    assert rates[-1] == RIGHT
    assert all(rate in (None, RIGHT) for rate in rates)


def test_a_rate_too_low_to_read_is_drawn_and_told():
    bedside = Bedside({"type": "text", "signal": "bcg"}, simulated_as={"rate_hz": 10})
    seen = bedside.run(15)
    assert_unusable(seen[6:], "Bed sensor: rate unusable")
    assert "10 Hz, and needs 25" in seen[-1][0].devices[0].problem
    assert bedside.output.chunks


def test_what_is_left_over_from_before_a_suspend_is_recorded_but_not_current():
    bedside = Bedside(STETHOSCOPE)
    bedside.run(12)
    bedside.sensors.interrupt(bedside.now_s)
    bedside.output.chunks.clear()
    assert bedside.rates(1) == [None]
    assert not bedside.output.chunks
    assert sum(not block.follows for block in bedside.output.blocks) == 2
    assert bedside.rates(10)[-1] == RIGHT


@pytest.mark.parametrize("device", [BED_LINES, BED_FRAMED])
def test_a_link_full_of_old_samples_after_a_suspend_gives_no_trace_and_no_number(device):
    bedside = Bedside(device)
    bedside.run(12)
    bedside.sensors.interrupt(bedside.now_s)
    bedside.output.chunks.clear()
    bedside.speed = 7
    assert (bedside.rates(1), bedside.output.chunks[:-1]) == ([None], [])
    bedside.speed = 1
    seen = bedside.run(12)
    assert (seen[-1][0].vitals.hr_bpm, {faults for _, faults in seen}) == (RIGHT, {()})
    assert bedside.output.blocks[-1].start_s == pytest.approx(bedside.now_s, abs=0.3)


def test_a_beds_verdicts_tell_their_beats_on_the_engines_clock():
    bedside = Bedside(STETHOSCOPE)
    verdicts = bedside.run(15)[-1][0].vitals.verdicts
    for signal, kind in ((Signal.PCG, "S1"), (Signal.PPG, "pulse")):
        marks_s = [mark.t for mark in bedside.output.marks if mark.kind == kind]
        assert len(verdicts[signal].beats_s) >= 8
        assert all(np.abs(np.array(marks_s) - t).min() < 0.03 for t in verdicts[signal].beats_s)


def test_detectors_that_get_more_at_a_time_give_the_same_numbers_as_soon():
    prompt, batched = Bedside(BED_LINES), Bedside(BED_LINES)
    batched.watch.detect_every(1.0)
    assert batched.rates(15) == prompt.rates(15)
    assert [mark.t for mark in batched.output.marks[:5]] == pytest.approx(
        [m.t for m in prompt.output.marks[:5]]
    )
