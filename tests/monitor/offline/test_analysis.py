import numpy as np
import pytest

from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from monitor.offline.analysis import Analysis, AnalysisError, Recorded, StreamingAnalysis
from tests.dsp.test_repeats import freeze

RATES_HZ = {Signal.PCG: 2000, Signal.PPG: 100}


def counts(signal, seconds):
    return SyntheticPatient().counts(signal, RATES_HZ[signal], 0, seconds * RATES_HZ[signal])


def vitals_of(stretches):
    return {t: vitals for stretch in stretches for t, vitals in stretch.vitals}


def test_streamed_blocks_give_what_the_whole_file_gives():
    samples = {signal: counts(signal, 20) for signal in RATES_HZ}
    whole = vitals_of(Analysis({s: Recorded.of(samples[s], hz) for s, hz in RATES_HZ.items()}).stretches())
    stream = StreamingAnalysis(RATES_HZ)
    pieces = zip(*(np.array_split(samples[signal], 25) for signal in RATES_HZ), strict=True)
    streamed = vitals_of(
        [*(stream.add(dict(zip(RATES_HZ, p, strict=True))) for p in pieces), stream.finish()]
    )
    assert list(streamed) == list(range(1, 21))
    assert [v.hr_bpm for v in streamed.values()] == pytest.approx([v.hr_bpm for v in whole.values()])
    assert streamed[20].transit_ms == pytest.approx(whole[20].transit_ms)
    sounds_s, pulses_s = (streamed[20].verdicts[signal].beats_s for signal in RATES_HZ)
    assert pulses_s[-2] - max(t for t in sounds_s if t < pulses_s[-2]) == pytest.approx(0.3, abs=0.1)


def test_a_signal_with_no_rate_is_refused():
    with pytest.raises(AnalysisError, match="No rate was given for BCG"):
        StreamingAnalysis(RATES_HZ).add({Signal.BCG: np.zeros(5)})


def test_a_frozen_file_gives_a_technical_alarm_and_no_rate():
    analysis = Analysis({Signal.PPG: Recorded.of(freeze(counts(Signal.PPG, 60), 2000, 64), 100)})
    vitals = vitals_of(analysis.stretches())
    assert all(vitals[t].hr_bpm is None for t in range(23, 61))
    assert {(alarm.kind, alarm.start_s <= 30) for alarm in analysis.alarms[:1]} == {("poor_signal", True)}
    assert all(alarm.kind.is_technical for alarm in analysis.alarms)


def test_a_file_with_regular_breaks_gives_no_rate_and_says_why():
    samples = counts(Signal.PPG, 60)[np.arange(6000) % 100 < 70]
    analysis = Analysis({Signal.PPG: Recorded.of(samples, 100)})
    vitals = vitals_of(analysis.stretches())
    assert all(vitals[t].hr_bpm is None for t in range(12, 43))
    assert (analysis.alarms[-1].kind, analysis.alarms[-1].end_s) == ("poor_signal", None)
    assert "PPG jumps every 0.7 s, so samples are missing" in "".join(analysis.faults.values())


def test_a_file_with_only_spo2_misses_no_heart_rate():
    analysis = Analysis({}, measured={"spo2": np.array([97.0] * 90 + [np.nan] * 10)})
    vitals = vitals_of(analysis.stretches())
    assert (vitals[90].of("spo2"), vitals[100].of("spo2"), analysis.alarms) == (97, None, [])


def test_a_gap_of_a_month_is_jumped_over():
    pulse, resumes = counts(Signal.PPG, 20), 30 * 86_400 * 100

    def read(first, count):
        index = np.arange(first, first + count) % resumes
        return np.where(index < len(pulse), pulse[index % len(pulse)], np.nan)

    recorded = Recorded(100, resumes + len(pulse), read, [(0, len(pulse)), (resumes, resumes + len(pulse))])
    stretches = list(Analysis({Signal.PPG: recorded}).stretches())
    vitals = vitals_of(stretches)
    assert len(vitals) < 300
    assert vitals[30 * 86_400 + 20].hr_bpm == pytest.approx(vitals[20].hr_bpm)
    assert stretches[-1].marks[-1].t == pytest.approx(30 * 86_400 + stretches[0].marks[-1].t, abs=1)
