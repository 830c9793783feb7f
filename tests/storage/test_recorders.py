"""Files as oximeters, CPAP machines, straps, watches and phones write them."""

from datetime import time

import pytest

from storage.reader import Annotation, Channel
from storage.signal_file import signal_named
from tests.storage.test_tables import read


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Solar8000/PLETH_SPO2", "oxygen"),
        ("Intellivue/PLETH_SAT_O2", "oxygen"),
        ("SpO2.1s", "oxygen"),
        ("Solar8000/PLETH_HR", "pulse"),
        ("Pulse.1s", "pulse"),
        ("SNUADC/PLETH", "ppg"),
        ("SpO2 Pleth", "ppg"),
        ("Pleth (SpO2)", "ppg"),
        ("Intellivue/PLETH_PERF_REL", None),
        ("PR Reminder", None),
    ],
)
def test_a_number_named_after_a_wave_is_no_wave(name, kind):
    channel = Channel(name, 1, 1, signal=signal_named(name))
    assert ("oxygen" if channel.is_oxygen else "pulse" if channel.is_pulse_rate else channel.signal) == kind


def events_edf(records):
    """As a CPAP machine writes it: records of no length, each with a checksum."""
    fixed = f"{0:<8}{'X X X X':80}{'Startdate 14-FEB-2025 X X X':80}14.02.2523.10.00{768:<8}{'EDF+D':44}"
    fields = [("EDF Annotations", "Crc16", 16), ("", "", 88), *[(-32768, -32768, 8), (32767, 32767, 8)] * 2]
    fields += [("", "", 80), (20, 1, 8), ("", "", 32)]
    header = f"{fixed}{len(records):<8}{'0.00':8}{2:<4}" + "".join(f"{a:<{n}}{b:<{n}}" for a, b, n in fields)
    return header.encode() + b"".join(record.encode().ljust(40, b"\0") + b"\xc1\x0f" for record in records)


@pytest.mark.parametrize("stamps", [(0, 0), (600, 1500), ()])
def test_an_edf_of_annotations_alone(tmp_path, stamps):
    events = [Annotation(600, 12, "Apnea"), Annotation(1500, 0, "Hypopnea")][: len(stamps)]
    records = [
        f"+{stamp}\x14\x14\0+{event.t}\x15{event.duration_s}\x14{event.text}\x14"
        for stamp, event in zip(stamps, events, strict=True)
    ]
    file, _ = read(tmp_path, events_edf(records), "a.edf")
    assert (file.channels, file.annotations, file.start.time()) == ([], events, time(23, 10))
