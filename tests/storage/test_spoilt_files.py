"""Good files, spoilt at random: each is read, or refused with its cause."""

import io
import random
import re
import time

import edfio
import numpy as np
import pytest

from storage.errors import StorageError
from storage.reader import ReadOptions, open_signals
from tests.storage import test_recorders, test_sound_files, test_tool_files

PIECES = [
    *(b"", b" ", b"\n", b"\0", b",", b";", b"\t", b'"', b"[", b"-", b".", b":", b"/", b"\xff", b"\x14", b"#"),
    *(b"0", b"-1", b"99", b"1e99", b"1e308", b"1e-300", b"nan", b"inf", b"9" * 8, b"9" * 400, b" PM"),
]


def tables():
    texts = [text for text, _ in (*test_tool_files.FORMS.values(), *test_recorders.WAVES.values())]
    texts += [*test_recorders.NIGHTS.values()]
    texts += ["time_s,PPG,SpO2\n" + "".join(f"{k / 50},{k},{'' if k % 5 else 96}\n" for k in range(40))]
    return ["\n".join(text.split("\n")[:40]).encode() for text in texts]


def edfs():
    signals = [edfio.EdfSignal(np.sin(np.arange(40)), 10, label=label) for label in ("Pleth", "SpO2")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, 2, "Apnea")]).write(content := io.BytesIO())
    events = test_recorders.events_edf(["+0\x14\x14\0+600\x1512\x14Apnea\x14"] * 2)
    return [content.getvalue(), content.getvalue().replace(b"EDF+C", b"EDF+D"), events]


def sounds():
    short = test_sound_files.SWEEP[:3000]
    coded = [test_sound_files.encoded(*how, short) for how in (("ipod", "aac"), ("mp3", "mp3"))]
    return coded + [test_sound_files.plain(kind, samples=short[:99]) for kind in ("WAV", "AIFF", "FLAC")]


def spoilt(content, chance, keeps_length):
    for _ in range(chance.randint(1, 3)):
        words = list(re.finditer(rb"[\w.+-]+", content))
        at = chance.randrange(len(content) + 1)
        first, end = chance.choice(words).span() if words and chance.random() < 0.7 else (at, at + 1)
        piece = chance.choice(PIECES)
        if keeps_length:
            content = (
                content[:first] + piece[:8].ljust(end - first) + content[max(end, first + len(piece[:8])) :]
            )
        elif chance.random() < 0.3:
            content = content.replace(content[first:end] or b"\n", piece)
        else:
            content = content[:first] + piece + content[end:]
    return content[: chance.randrange(len(content) + 1)] if chance.random() < 0.1 else content


def outcome(path, rate_hz):
    try:
        with open_signals(path, ReadOptions(rate_hz)) as file:
            for channel in file.channels:
                file.stretches(channel)
                for first in (0, max(0, channel.length - 500)):
                    assert len(file.read(channel, first, 500)) == min(500, channel.length)
    except StorageError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(("name", "originals"), [("a.csv", tables), ("a.edf", edfs), ("a.wav", sounds)])
def test_a_spoilt_file_neither_crashes_nor_hangs(tmp_path, name, originals):
    chance, contents = random.Random(7), originals()
    for _ in range(120):
        content = spoilt(chance.choice(contents), chance, keeps_length=name != "a.csv")
        (path := tmp_path / name).write_bytes(content)
        began_s = time.process_time()
        assert "report this fault" not in outcome(path, chance.choice([None, 100])), content
        assert time.process_time() - began_s < 10, content
