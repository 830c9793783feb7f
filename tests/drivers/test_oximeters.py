import functools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.catalog import make_link, make_protocol
from drivers.events import Battery, SampleBlock
from drivers.protocols.checksums import crc8_maxim
from drivers.protocols.oximeters import contec9, nonin
from drivers.protocols.oximeters.frames import Finger, Numbers
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.settings import OximeterSettings
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from tests.buffers import held_bytes
from tests.drivers.chunking import cuts, damage, feed_in_pieces
from tests.drivers.wired import Wired, ask, reports, samples, settings_of, values

seeded = settings(derandomize=True, deadline=None, max_examples=20)
each_model = pytest.mark.parametrize("model", OXIMETERS)


def oximeter(model, **keys):
    return settings_of(type="oximeter", model=model, **keys)


def protocol(model):
    return make_protocol([oximeter(model)])


def pc60_frame(text):
    head = bytes.fromhex(f"AA 55 {text}")
    return head + bytes([crc8_maxim(head)])


@functools.cache
def stream(model):
    wired = Wired(oximeter(model), SyntheticPatient([Phase(spo2_percent=91)]))
    wired.run(4)
    return wired.received


@pytest.mark.parametrize(
    ("model", "frame", "wave", "numbers"),
    [
        ("contec9", "01 E0 85 B3 96 C1 E1 FF FF", 51, {"hr": 65, "spo2": 97}),
        ("contec9", "01 E8 85 B3 96 82 E1 FF FF", 51, {"hr": 130, "spo2": 97}),
        ("contec9", "01 E8 85 B3 96 FF FF FF FF", 51, {"hr": None, "spo2": None}),
        ("contec5", "A5 11 43 02 54", 17, {"hr": 130, "spo2": 84}),  # flagged as falling
        ("contec5", "95 11 03 48 61", 17, {"hr": None, "spo2": None}),
        ("berry", "86 33 07 48 62", 51, {"hr": 72, "spo2": 98}),
        ("berry", "86 33 47 7F 7F", 51, {"hr": None, "spo2": None}),
    ],
)
def test_frames_written_by_hand(model, frame, wave, numbers):
    events = protocol(model).feed(bytes.fromhex(frame) * 20)
    assert samples(events) == [wave] * 20
    assert (reports(events)[-1].values(), reports(events)[-1].sensor_off) == (numbers, False)


@pytest.mark.parametrize(
    ("model", "frame"),
    [
        ("contec9", "01 E1 84 C0 90 80 80 FF FF"),
        ("contec9", "01 E1 84 C0 90 C1 E1 FF FF"),
        ("contec5", "80 40 10 48 61"),
        ("contec5", "90 40 00 00 00"),
        ("berry", "A0 00 00 48 61"),
        ("nonin", "01 98 63 00 FC"),
    ],
)
def test_a_finger_out_gives_no_numbers_even_where_the_frames_hold_them(model, frame):
    events = protocol(model).feed(bytes.fromhex(frame) * 100)
    assert reports(events)[-1].sensor_off
    assert values(events, "spo2") == values(events, "hr") == []


@pytest.mark.parametrize(("data_format", "wave"), [(2, 100), (7, 0x6464)])
def test_nonins_formats_and_its_rates_above_255(data_format, wave):
    finger = Finger(50, Numbers(93, 260))
    data = b"\x06" + b"".join(nonin.encode(finger, n, data_format=data_format) for n in range(7, 100))
    events = protocol("nonin").feed(data)
    assert set(samples(events)) == {wave}
    assert reports(events)[-1].values() == {"hr": 260, "spo2": 93}


@each_model
def test_each_simulator_gives_its_patients_numbers_and_wave(model):
    wired = Wired(oximeter(model), SyntheticPatient([Phase(hr_bpm=140, spo2_percent=88)]))
    wired.run(4)
    events = wired.run(4)
    assert set(values(events, "spo2")) == {88}
    assert values(events, "hr")[-1] == pytest.approx(140, abs=5)
    assert len(samples(events)) == pytest.approx(4 * OXIMETERS[model].rate_hz, abs=5)
    assert max(samples(events)) - min(samples(events)) > 30


@each_model
def test_numbers_go_with_the_finger_and_return_with_it(model):
    wired = Wired(oximeter(model))
    wired.run(4)
    wired.faults.active.add(Fault.OFF)
    assert reports(wired.run(0.5))[-1].sensor_off
    away = wired.run(3)
    assert (values(away, "spo2"), len(set(samples(away)))) == ([], 1)
    wired.faults.active.clear()
    back = reports(wired.run(4))[-1]
    assert (back.sensor_off, back.spo2_percent) == (False, 97)


@each_model
def test_a_stopped_heart_is_not_taken_for_a_finger_out(model):
    events = Wired(oximeter(model), SyntheticPatient([Phase(), Phase(4, hr_bpm=0)])).run(20)
    assert not any(report.sensor_off for report in reports(events))
    assert reports(events)[-1].spo2_percent is None


@pytest.mark.parametrize(
    ("flagged_after_s", "wave", "is_out"),
    [(0, [50], True), (0, [50, 51, 50], False), (6, [50], False), (6, [50, 51, 50], False)],
)
def test_nonins_sensor_alarm_is_a_finger_out_only_with_a_sudden_flat_line(flagged_after_s, wave, is_out):
    fingers = [Finger(20 + n % 60, Numbers(97, 75), beat=n % 60 == 0) for n in range(300)]
    for n in range(20 * 75):
        fingers.append(
            Finger(wave[n % len(wave)], Numbers(97, 75) if n < flagged_after_s * 75 else Numbers())
        )
    told = reports(protocol("nonin").feed(b"".join(map(nonin.encode, fingers, range(len(fingers))))))
    assert {(report.sensor_off, report.spo2_percent) for report in told[-10:]} == {(is_out, None)}


def test_a_pc60nw_is_asked_for_what_is_missing_and_a_pc60fw_for_nothing():
    numbers, wave = bytes.fromhex("AA 55 0F 03 84 01 E0"), bytes.fromhex("AA 55 0F 03 85 01 24")
    frames = {numbers: pc60_frame("0F 08 01 61 43 00 72 00 C0"), wave: pc60_frame("0F 07 02 31 30 2E 2D 2C")}
    reader, sent = protocol("pc60fw"), []
    for step in range(200):
        sent += filter(None, [ask(reader, step / 10)])
        granted = [numbers] * (numbers in sent) + [wave] * (sent.count(wave) > 1)  # the first one is lost
        reader.feed(b"".join(frames[each] for each in granted))
    assert sent[:3] == [numbers, wave, wave]
    assert set(sent[3:]) == {pc60_frame("0F 03 80 05")}
    unasked = Wired(oximeter("pc60fw"))
    unasked.run(10)
    assert unasked.sent == b""


def test_numbers_that_stop_coming_expire_while_the_wave_goes_on():
    wave = pc60_frame("0F 07 02 31 30 2E 2D 2C")
    events = protocol("pc60fw").feed(pc60_frame("0F 08 01 61 43 00 72 00 C0") + wave * 40)
    assert [report.spo2_percent for report in reports(events)] == [97, 97, 97, None, None]


def test_spot_check_mode_is_warned_of():
    reader = protocol("pc60fw")
    reader.feed(pc60_frame("0F 06 21 01 02 00 00"))
    assert "spot-check" in reader.warning


def test_contec_is_started_kept_alive_and_never_erased():
    wired = Wired(oximeter("contec9"))
    wired.run(35)
    assert len(samples(wired.run(1))) == 60
    commands = [wired.sent[at : at + 9].hex(" ") for at in range(0, len(wired.sent), 9)]
    assert commands[0] == "7d 81 a1 80 80 80 80 80 80"
    assert set(commands[1:]) == {"7d 81 af 80 80 80 80 80 80"}
    wired.faults.active.add(Fault.SILENCE)
    wired.run(5)
    assert wired.sent.count(contec9.START) > 2
    assert b"\xae" not in wired.sent
    with pytest.raises(ValidationError, match="erases"):
        oximeter("contec9", start="hex:7D 81 AE 80 80 80 80 80 80")


def test_contecs_other_frames_leave_no_gap():
    live = bytes.fromhex("01 E0 85 B3 96 C1 E1 FF FF")
    events = protocol("contec9").feed(live * 5 + bytes.fromhex("0C 80 11 80 81 81 80 80 80 80 80") + live * 5)
    assert [event.end for event in events if isinstance(event, SampleBlock)][-1] == len(samples(events)) == 10


@each_model
@seeded
@given(positions=cuts)
def test_any_chunking_gives_the_same(model, positions):
    whole, pieces = (
        protocol(model).feed(stream(model)),
        feed_in_pieces(protocol(model), stream(model), positions),
    )
    assert (samples(pieces), reports(pieces)) == (samples(whole), reports(whole))


@each_model
@seeded
@given(data=st.data(), positions=cuts)
def test_damage_gives_no_wrong_number_and_is_recovered_from(model, data, positions):
    events = feed_in_pieces(protocol(model), data.draw(damage(stream(model))) + stream(model), positions)
    assert set(values(events, "spo2")) == {91}
    assert samples(events)[-50:] == samples(protocol(model).feed(stream(model)))[-50:]


@each_model
def test_random_bytes_give_nothing_and_fill_no_buffer(model):
    noise, decoder = random.Random(1).randbytes(60_000), OXIMETERS[model].decoder()
    reader = protocol(model)
    assert reader.feed(noise) == []
    assert "baud" not in reader.why_silent()
    decoder.feed(noise[:5000])
    assert held_bytes(decoder) < 64


@each_model
def test_another_models_stream_gives_nothing(model):
    format_7 = b"".join(nonin.encode(Finger(20, Numbers(93, 70)), n, data_format=7) for n in range(300))
    others = [stream(other) for other in OXIMETERS if other != model] + [format_7] * (model != "nonin")
    for data in others:
        reader, events, size = protocol(model), [], len(data) // 40
        for step in range(40):
            ask(reader, step / 10)
            events += reader.feed(data[step * size : (step + 1) * size])
        assert events == []


def test_the_twin_of_a_five_byte_model_is_named_by_its_rate():
    wired = Wired(oximeter("berry"), device=Wired(oximeter("contec5"))._simulator.device)
    wired.run(4)
    assert wired.protocol.why_silent().startswith("60 frames arrive a second, but a Berry BM1000 sends 100")


def test_without_its_wave_it_gives_only_numbers():
    beside = oximeter("nonin").model_copy(update={"wave": False})
    assert (beside.signals, beside.vital_signs) == ((), ("hr", "spo2"))
    events = Wired(beside).run(2)
    assert (samples(events), values(events, "spo2")[-1]) == ([], 97)


def test_frozen_numbers_go_even_where_the_wave_is_not_used():
    wired = Wired(oximeter("contec9", wave=False))
    assert values(wired.run(10), "spo2")[-8:] == [97] * 8
    wired.faults.active.add(Fault.FREEZE)
    wired.run(8)
    assert [report.values() for report in reports(wired.run(2))] == [{"hr": None, "spo2": None}] * 2


def test_an_address_means_the_models_own_kind_of_bluetooth():
    links = {
        m: type(make_link(OximeterSettings(model=m, address="C4:64:E3:00:11:22"))).__name__ for m in OXIMETERS
    }
    assert [links[model] for model in ("berry", "pc60fw", "nonin")] == ["UartLink", "UartLink", "RfcommLink"]


def test_a_flat_battery_is_told():
    assert protocol("pc60fw").feed(pc60_frame("F0 03 03 00")) == [Battery(10)]
