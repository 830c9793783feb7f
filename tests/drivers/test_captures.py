"""Bytes from real devices. The right values are model-labelled, from the makers' documents."""

import pytest

from drivers.catalog import make_protocol
from drivers.events import Battery
from drivers.protocols.oximeters import contec9
from drivers.protocols.oximeters.models import OXIMETERS
from tests.drivers.wired import reports, samples, settings_of, values


@pytest.fixture
def capture(real_data):
    def read(name, direction="<"):
        path = real_data / "captures" / name
        if path.suffix != ".hex":
            return [path.read_bytes()]
        return [bytes.fromhex(line[1:]) for line in path.read_text().splitlines() if line[0] == direction]

    return read


def decoded(reads, **keys):
    protocol = make_protocol([settings_of(**keys)])
    return [event for data in reads for event in protocol.feed(data)]


def test_a_pc60fw_loses_its_numbers_with_the_finger_although_it_holds_them(capture):
    events = decoded(capture("pc60fw_notifications.hex"), type="oximeter", model="pc60fw")
    leaves = next(at for at, event in enumerate(events) if getattr(event, "sensor_off", False))
    assert len(samples(events)) == 530
    assert 437 <= len(samples(events[:leaves])) <= 455
    assert (set(values(events, "spo2")), values(events, "hr")[0]) == ({97, 98, 99}, 68)
    assert all(report.sensor_off and report.spo2_percent is None for report in reports(events[leaves:]))
    assert len(set(samples(events[leaves:]))) == 1
    assert Battery(100) in events


def test_single_pc60fw_frames(capture):
    frames = OXIMETERS["pc60fw"].decoder().feed(b"".join(capture("pc60fw_frames.hex")))
    assert [(f.numbers.spo2_percent, f.numbers.hr_bpm) for f in frames[:3]] == [
        (None, None),
        (97, 67),
        (94, 73),
    ]
    assert [frame.battery_percent for frame in frames[3:]] == [75, 100]


def test_a_cms50e(capture):
    events = decoded(capture("contec9_cms50e.bin"), type="oximeter", model="contec9")
    assert (len(samples(events)), samples(events)[:3]) == (102, [19, 19, 18])
    assert reports(events)[-1].values() == {"hr": 60, "spo2": 99}


def test_a_cms50d_from_its_handshake_on(capture):
    name = "contec9_cms50dplus_session.hex"
    events = decoded(capture(name), type="oximeter", model="contec9")
    assert samples(events) == [51, 48, 46, 44, 43, 42, 42]
    assert reports(events)[-1].values() == {"hr": 65, "spo2": 97}
    assert {contec9.START, contec9.STOP, contec9.STOP_DOWNLOAD} <= set(capture(name, ">"))


@pytest.mark.parametrize(
    ("name", "model", "wave"),
    [("contec9_finger_out.hex", "contec9", 64), ("nonin_xpod_df2_one_frame.hex", "nonin", 99)],
)
def test_real_frames_with_no_finger(capture, name, model, wave):
    events = decoded(capture(name) * 10, type="oximeter", model=model)
    assert (set(samples(events)), reports(events)[-1].sensor_off, values(events, "spo2")) == (
        {wave},
        True,
        [],
    )


def test_a_nonin_whose_slots_say_none(capture):
    events = decoded(capture("nonin_df2_75hz.bin"), type="oximeter", model="nonin")
    assert (len(samples(events)), values(events, "spo2"), values(events, "hr")) == (4500, [], [])


@pytest.mark.parametrize(
    ("name", "keys", "first"),
    [
        ("analog_ppg_100hz.txt", {}, [518, 506]),
        ("max30100_rawdata_100hz.txt", {"column": 2}, [39728, 39724]),
        ("max30102_sparkfun_spo2_25hz.txt", {"field": "IR"}, [138202, 144689]),
    ],
)
def test_every_line_of_a_log_but_the_first_is_a_sample(capture, name, keys, first):
    (log,) = capture(name)
    found = samples(decoded([log], type="text", signal="ppg", **keys))
    assert (found[:2], len(found)) == (first, log.count(b"\n") - 1)
