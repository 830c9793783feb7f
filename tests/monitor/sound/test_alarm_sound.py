"""The alarm sound, judged from what a null sink really received."""

import os
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from scipy import ndimage

from monitor.sound import alarm_sound
from monitor.sound.alarm_sound import AlarmSound
from monitor.sound.outputs import choose_output, outputs
from monitor.sound.player_process import ELSEWHERE, MUTED
from tests.sound_server import RATE_HZ, sound_server
from tests.waiting import wait_until

PLAYER = """
import sys, time
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.sound.alarm_sound import AlarmSound
sound = AlarmSound()
while sys.argv[1] == "frozen":
    time.sleep(1)
while True:
    sound.play(Alarm("", AlarmKind(sys.argv[1]), Priority[sys.argv[2]], "", 0))
    time.sleep(0.1)
"""


def first_burst(*arguments):
    """The pulses of the first burst: each one's start and end in seconds, and its sound."""
    with (
        sound_server() as server,
        subprocess.Popen([sys.executable, "-c", PLAYER, *arguments], env=server.environment) as player,
    ):

        def burst_is_over():
            loud = np.flatnonzero(np.abs(heard := server.heard()) > 0.02)
            return len(loud) and len(heard) - loud[-1] > 2 * RATE_HZ

        try:
            wait_until(burst_is_over, 90)
        finally:
            player.kill()
        heard = server.heard()
    labels, _ = ndimage.label(ndimage.maximum_filter1d(np.abs(heard), RATE_HZ // 200) > 0.02)
    return [
        (span.start / RATE_HZ, span.stop / RATE_HZ, heard[span]) for (span,) in ndimage.find_objects(labels)
    ]


def partials_hz(pulse):
    """Those within 15 dB of the strongest."""
    spectrum = np.abs(np.fft.rfft(pulse * np.hanning(len(pulse)), RATE_HZ))
    peaks = (spectrum == ndimage.maximum_filter1d(spectrum, 101)) & (
        spectrum > spectrum.max() * 10 ** (-15 / 20)
    )
    return np.flatnonzero(peaks)


@pytest.mark.parametrize(
    ("kind", "priority", "count", "pitch_hz"),
    [
        ("no_pulse", "HIGH", 10, 523),
        ("bed_exit", "MEDIUM", 3, 523),
        ("battery_low", "LOW", 2, 349),
        ("frozen", "", 10, 349),
    ],
)
def test_each_priority_has_its_pulses_and_harmonics(kind, priority, count, pitch_hz):
    pulses = first_burst(kind, priority)
    assert len(pulses) == count
    assert partials_hz(pulses[1][2]) == pytest.approx(pitch_hz * np.arange(1, 6), abs=6)
    if count == 10:
        gaps_s = np.array([pulses[n + 1][0] - pulses[n][1] for n in range(9)])
        assert np.flatnonzero(gaps_s > 0.2).tolist() == [2, 4, 7]  # three and two, twice
        assert gaps_s.argmax() == 4


def test_no_sound_device_is_a_problem_that_is_told(monkeypatch):
    monkeypatch.setattr(alarm_sound, "_FIRST_TRY_S", 0)
    sound = AlarmSound()
    assert "no working sound device" in wait_until(lambda: sound.problem)
    sound.close()


def test_alarms_keep_their_own_output_and_a_muted_or_missing_one_is_told(monkeypatch):
    with sound_server() as server, monkeypatch.context() as patch:
        patch.setattr(os, "environ", server.environment)

        def pactl(*words):
            subprocess.run(["pactl", *words], env=server.environment, check=True, stdout=subprocess.DEVNULL)

        pactl("set-default-source", "nowhere.monitor")
        pactl("load-module", "module-null-sink", "sink_name=headphones")
        pactl("set-default-sink", "headphones")
        assert [output.name for output in outputs()] == ["nowhere", "headphones"]
        choose_output("alarms", "nowhere")
        with closing(AlarmSound()) as sound:

            def until(condition):
                wait_until(lambda: sound.play(None) or condition(), 60)

            sound.test()
            until(lambda: np.abs(server.heard()).max() > 0.2)
            pactl("set-sink-mute", "nowhere", "1")
            until(lambda: sound.problem == MUTED)
            choose_output("alarms", "unplugged")
            until(lambda: sound.problem == ELSEWHERE)
            assert sound.is_audible
