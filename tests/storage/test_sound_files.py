"""Sound as phones and recorders leave it."""

import io
import tracemalloc

import av
import numpy as np
import pytest
import soundfile

from monitor.offline.inputs import choose_inputs
from storage.errors import StorageError
from storage.reader import open_signals
from tests.storage.test_tables import read

RATE_HZ = 8000
TIMES_S = np.arange(4 * RATE_HZ) / RATE_HZ
SWEEP = 0.5 * np.sin(2 * np.pi * (60 + 20 * TIMES_S) * TIMES_S)


def encoded(container, codec, samples=SWEEP, rate_hz=RATE_HZ, **options):
    sides = np.atleast_2d(samples).astype(np.float32)
    layout = "mono" if len(sides) == 1 else "stereo"
    with av.open(content := io.BytesIO(), "w", container, options=options) as out:
        track = out.add_stream(codec, rate_hz, layout=layout)
        frame = av.AudioFrame.from_ndarray(sides, "fltp", layout)
        frame.sample_rate, frame.pts = rate_hz, 0
        out.mux([*track.encode(frame), *track.encode(None)])
    return content.getvalue()


def plain(container="WAV", subtype="PCM_16", samples=SWEEP):
    soundfile.write(content := io.BytesIO(), samples, RATE_HZ, subtype, format=container)
    return content.getvalue()


def patched(content, mark, offset, new):
    at = content.index(mark) + offset
    return content[:at] + new + content[at + len(new) :]


def assert_sweep(samples):
    assert len(SWEEP) <= len(samples) < len(SWEEP) + 0.2 * RATE_HZ
    assert np.std(samples[: len(SWEEP)] - SWEEP) < 0.03


MP3 = plain("MP3", None)
"""At a variable bit rate."""


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.m4a", encoded("ipod", "aac")), ("a.m4a", encoded("ipod", "alac")), ("a.mp3", MP3), ("a.wav", MP3)],
    ids=["aac", "alac", "mp3", "misnamed"],
)
def test_compressed_sound_is_read_whole_and_in_any_order(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    with open_signals(path) as file:
        (sound,) = file.channels
        pieces = [file.read(sound, first, 999) for first in reversed(range(0, sound.length, 999))]
        assert (sound.signal, sound.rate_hz, file.notes) == ("pcg", RATE_HZ, [])
    assert_sweep(np.concatenate(pieces[::-1]))


MISCOUNTED = {
    "wav": patched(plain(), b"data", 4, (1000).to_bytes(4, "little")),
    "wav of zero": patched(patched(plain(), b"data", 4, bytes(4)), b"RIFF", 4, bytes(4)),
    "wav of 24 bits": patched(plain(subtype="PCM_24"), b"data", 4, (1000).to_bytes(4, "little")),
    "wav of floats": patched(plain(subtype="FLOAT"), b"data", 4, bytes(4)),
    "wav of adpcm": patched(plain(subtype="IMA_ADPCM"), b"data", 4, (1024).to_bytes(4, "little")),
    "rf64": patched(plain("RF64"), b"ds64", 16, (1000).to_bytes(8, "little")),
    "wave64": patched(plain("W64"), b"data", 16, (1024).to_bytes(8, "little")),
    "aiff": patched(plain("AIFF"), b"SSND", 4, (1008).to_bytes(4, "big")),
}


@pytest.mark.parametrize("form", MISCOUNTED)
def test_a_header_that_counts_too_few_samples_loses_none(tmp_path, form):
    file, (samples,) = read(tmp_path, MISCOUNTED[form], "a.wav")
    assert_sweep(samples)
    assert ["too few samples" in note for note in file.notes] == [True]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mp3", patched(MP3, b"Xing", 8, bytes([0, 0, 0, 9, 0, 0, 4, 0]))),
        ("a.flac", patched(plain("FLAC"), b"fLaC", 22, bytes(4))),
        ("a.flac", patched(plain("FLAC"), b"fLaC", 22, (900).to_bytes(4, "big"))),
        ("a.wav", plain() + b"cue " + (4).to_bytes(4, "little") + bytes(4)),
        ("a.wav", plain() + b"TAG" + b"\xff" * 9000),
        ("a.wav", plain() + bytes(9000)),
        ("a.flac", encoded("flac", "flac").replace(b"Lavf", "심음".encode("cp949"))),
    ],
    ids=["mp3", "flac of zero", "flac", "chunk", "tag", "padding", "tag in a code page"],
)
def test_the_sound_ends_where_its_samples_do(tmp_path, name, content):
    file, (samples,) = read(tmp_path, content, name)
    assert_sweep(samples)
    assert file.notes == []


def test_what_cannot_be_decoded_is_a_gap_with_a_note(tmp_path):
    content = encoded("ipod", "aac")
    middle = len(content) // 2
    file, (samples,) = read(tmp_path, content[:middle] + b"\x55" * 900 + content[middle + 900 :], "a.m4a")
    assert ["kept as gaps" in note for note in file.notes] == [True]
    assert np.isnan(samples).any()
    assert np.std(samples[28000:31000] - SWEEP[28000:31000]) < 0.03


def test_a_cut_file_says_so(tmp_path):
    file, (samples,) = read(tmp_path, plain("FLAC")[:9000], "a.flac")
    assert 0 < len(samples) < len(SWEEP)
    assert ["cut short" in note for note in file.notes] == [True]


def test_joined_recordings_of_two_rates_keep_their_length(tmp_path):
    content = encoded("mp3", "mp3", rate_hz=16000, write_xing="0") + encoded("mp3", "mp3", write_xing="0")
    assert read(tmp_path, content, "a.mp3")[0].duration_s == pytest.approx(6, abs=0.5)


def test_an_unfinished_voice_memo_and_a_playlist_are_refused(tmp_path):
    content = encoded("ipod", "aac")
    with pytest.raises(StorageError, match="was not finished"):
        read(tmp_path, content[: content.index(b"moov") - 4], "a.m4a")
    (tmp_path / "b.wav").write_bytes(plain())
    with pytest.raises(StorageError, match="no known kind of sound"):
        read(tmp_path, "ffconcat version 1.0\nfile b.wav\n", "a.mp3")


def test_a_voice_memo_in_stereo_is_analysed_on_its_louder_side(tmp_path):
    (path := tmp_path / "a.m4a").write_bytes(encoded("ipod", "aac", [SWEEP / 9, SWEEP]))
    with open_signals(path) as file:
        assert choose_inputs(file).channels["pcg"].name == "right"
        assert choose_inputs(file, channel="left").channels["pcg"].name == "left"


def test_memory_does_not_grow_with_a_recordings_length(tmp_path):
    (path := tmp_path / "a.mp3").write_bytes(encoded("mp3", "mp3", write_xing="0", id3v2_version="0") * 150)
    tracemalloc.start()
    with open_signals(path) as file:
        peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 8e6 < 2 * file.channels[0].length
