"""Whether the alarms' own output can be heard."""

import os
import subprocess

import numpy as np
import pytest
import soundfile

from monitor.sound import mixer
from tests.sound_server import pipewire
from tests.waiting import wait_until


def test_under_pipewire_the_output_that_is_watched_is_the_one_that_plays(monkeypatch, tmp_path):
    soundfile.write(silence := tmp_path / "silence.wav", np.zeros(8000 * 90), 8000)
    with pipewire() as environment, monkeypatch.context() as patch:
        patch.setattr(os, "environ", environment)

        def pactl(*words):
            return subprocess.run(["pactl", *words], env=environment, check=True, capture_output=True).stdout

        for name in ("speaker", "headphones"):
            pactl("load-module", "module-null-sink", f"sink_name={name}")
        wait_until(lambda: b"Default Sink: @" not in pactl("info"))
        pactl("set-default-sink", "headphones")
        pactl("set-sink-volume", "speaker", "10%")
        # A client of PipeWire's own protocol, as its ALSA plug-in is.
        play = ["pw-cat", "--playback", "--target=speaker", silence]
        with subprocess.Popen(play, env=environment) as player:

            def is_muted():
                with monkeypatch.context() as as_player:
                    as_player.setattr(os, "getpid", lambda: player.pid)
                    sink = mixer.sink_in_use()
                return sink.muted if sink and sink.name == "speaker" else None

            try:
                wait_until(is_muted)
                assert mixer.sink_in_use() is None
                pactl("set-sink-volume", "speaker", "45%")
                pactl("set-sink-mute", "headphones", "1")
                wait_until(lambda: is_muted() is False)
                pactl("set-sink-input-volume", pactl("list", "short", "sink-inputs").split()[0], "45%")
                wait_until(is_muted)
            finally:
                player.kill()


def control(name, *levels):
    channels = "".join(f"  Front Left: Playback 50 {level}\n" for level in levels)
    return f"Simple mixer control '{name}',0\n  Limits: Playback 0 - 87\n{channels}"


LOUD, OFF = "[100%] [0.00dB] [on]", "[100%] [0.00dB] [off]"


@pytest.mark.parametrize(
    ("controls", "muted"),
    [
        ([], False),
        ([("Master", LOUD), ("Speaker", LOUD), ("Headphone", OFF), ("Mic", OFF)], False),
        ([("Master", LOUD), ("Speaker", OFF, OFF), ("Headphone", LOUD)], True),
        ([("Master", LOUD), ("PCM", "[0%] [-99999.99dB]")], True),
        ([("PCM", "[50%] [-49.19dB] [on]")], True),
        ([("PCM", "[10%] [-12.00dB] [on]", OFF)], False),
        ([("Master", "[70%] [-20.00dB] [on]"), ("PCM", "[60%] [-20.00dB]")], True),
        ([("Master", "[10%] [on]")], True),
        ([("Master", "[50%] [on]")], False),
        ([("Master", "[off]")], True),
    ],
)
def test_every_control_between_the_alarm_and_the_speaker_counts(monkeypatch, controls, muted):
    asked = []
    monkeypatch.setattr(
        mixer, "_ask", lambda *words: asked.append(words) or "".join(control(*each) for each in controls)
    )
    assert mixer.card_is_muted("USB Audio: - (hw:2,0)") == muted
    assert asked == [("amixer", "-c", "2", "scontents")]
