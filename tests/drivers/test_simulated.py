import numpy as np
import pytest

from drivers.dialects import Dialect
from drivers.events import SampleBlock
from drivers.protocols.stream import StreamProtocol
from drivers.simulated.faults import Fault, Faults, Outage
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.source import DEFAULT_RATES_HZ, RecordedSource
from dsp.signals import Signal
from tests.stethoscope import stethoscope


@pytest.mark.parametrize("signal", Signal)
def test_samples_do_not_depend_on_how_they_are_asked_for(signal):
    rate_hz = DEFAULT_RATES_HZ[signal]
    whole = SyntheticPatient(seed=3).counts(signal, rate_hz, 0, 5 * rate_hz)
    patient = SyntheticPatient(seed=3)
    pieces = [patient.counts(signal, rate_hz, start, 25) for start in range(0, 5 * rate_hz, 25)]
    assert np.array_equal(np.concatenate(pieces), whole)


@pytest.mark.parametrize(
    ("signal", "landmark"), [(Signal.PCG, "s1_s"), (Signal.PPG, "pulse_s"), (Signal.BCG, "j_s")]
)
def test_each_signal_peaks_at_the_true_times(signal, landmark):
    patient, rate_hz = SyntheticPatient([Phase(hr_bpm=66)]), DEFAULT_RATES_HZ[signal]
    beats = patient.physiology.beats(1, 31)
    assert len(beats) in (32, 33, 34)
    for beat in beats:
        first = round((getattr(beat, landmark) - 0.1) * rate_hz)
        peak = first + np.argmax(patient.counts(signal, rate_hz, first, rate_hz // 5))
        assert peak / rate_hz == pytest.approx(getattr(beat, landmark), abs=0.025)


def test_the_heart_varies_stops_and_starts():
    physiology = SyntheticPatient([Phase(), Phase(30, hr_bpm=0), Phase(40, hr_bpm=120)]).physiology
    assert 0.005 < np.std([beat.interval_s for beat in physiology.beats(0, 30)]) < 0.05
    assert physiology.beats(30, 40) == []
    assert len(physiology.beats(41, 71)) == pytest.approx(60, abs=2)


def test_a_recording_loops_keeps_its_gaps_and_gains_no_signal_it_lacks():
    sound = np.sin(np.arange(8000) / 4000 * 2 * np.pi * 50) * 1e-4
    sound[4000:4400] = np.nan
    device = stethoscope(RecordedSource({Signal.PCG: (sound, 4000)}))
    wire = b"".join(frame for step in range(1, 41) for frame in device.exchange(b"", step / 10))
    blocks = [
        e for e in StreamProtocol(DEFAULT_RATES_HZ, 0, Dialect()).feed(wire) if isinstance(e, SampleBlock)
    ]
    assert {block.signal for block in blocks} == {Signal.PCG}
    assert sorted(set(range(0, 8000, 80)) - {block.index for block in blocks}) == [
        2000,
        2080,
        2160,
        6000,
        6080,
        6160,
    ]
    assert 15_000 < blocks[5].samples.max() < 32_767


def test_outages_come_and_go():
    faults = Faults([Fault.SILENCE, Fault.DRIFT], outage=Outage(first_s=10, lasts_s=5, every_s=30))
    assert [faults.apply([b"x"], t) for t in (9, 11, 16, 41)] == [b"x", b"", b"x", b""]
    assert faults.clock_speed == 1.005


def test_a_recordings_brief_beats_are_not_clipped():
    sound = np.random.default_rng(1).normal(0, 0.01, 40_000)
    sound[500::2000] = 1
    played = RecordedSource({Signal.PCG: (sound, 2000)}).counts(Signal.PCG, 2000, 0, 40_000)
    assert 15_000 < played.max() < 32_767
