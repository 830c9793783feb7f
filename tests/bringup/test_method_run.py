import numpy as np
import pytest

from drivers.bringup.signal_window import SignalWindow
from drivers.events import SampleBlock
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.source import DEFAULT_RATES_HZ
from dsp.methods import METHODS, signals_of
from dsp.signals import Signal
from monitor.bringup.method_run import MethodRun, adjustable_parameters

START_S = 100


def windows_of(duration_s=10):
    windows, patient = {}, SyntheticPatient()
    for signal, rate_hz in DEFAULT_RATES_HZ.items():
        counts = patient.counts(signal, rate_hz, START_S * rate_hz, duration_s * rate_hz)
        windows[signal] = SignalWindow(rate_hz)
        windows[signal].add(SampleBlock(signal, START_S * rate_hz, counts))
    return windows


def view_of(method, signal, **changes):
    run = MethodRun(method, signal, windows_of(), changes)
    return run.advance(run.gather())


@pytest.mark.parametrize(("method", "signal"), [(m, signal) for m in METHODS for signal in signals_of(m)])
def test_every_method_shows_stages_on_the_channels_time_axis(method, signal):
    view = view_of(method, signal, **adjustable_parameters(method, signal))
    assert view.failure is None
    assert view.stages
    for stage in view.stages.values():
        assert START_S + 7 < stage.times_s[-1] <= START_S + 10.1


def test_marks_lie_on_the_sounds():
    beats_s = np.array([beat.s1_s for beat in SyntheticPatient().physiology.beats(START_S, START_S + 10)])
    marks = [mark for mark in view_of("vtt", Signal.PCG).marks if mark.kind == "S1"]
    assert len(marks) >= 6
    assert all(np.abs(beats_s - mark.t).min() < 0.08 for mark in marks)


def test_a_parameter_changes_the_stages_and_an_impossible_one_is_explained():
    usual, changed = (view_of("rftag", Signal.PCG, **changes).stages for changes in ({}, {"high_hz": 30}))
    assert any(not np.array_equal(usual[name].values, changed[name].values) for name in usual)
    assert "cannot run with these values" in view_of("rftag", Signal.PCG, high_hz=900).failure
