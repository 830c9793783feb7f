import pytest

from drivers.bringup.conformance import Outcome, Tolerances, conforms, judge, sum_up
from drivers.bringup.inspection import Inspection
from drivers.catalog import make_simulator
from drivers.dialects import Dialect
from drivers.protocols.health_services import Record, encode_record
from drivers.protocols.packets import Packet, PacketDecoder, encode_packet
from drivers.settings import (
    EmfitSettings,
    HeartRateSettings,
    PolarSettings,
    RfTagSettings,
    StethoscopeSettings,
    TextSettings,
)
from drivers.simulated.devices import PacketDevice, TagLine, bed_board
from drivers.simulated.faults import Fault, Faults
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from tests.bringup.uart import Altered, Scripted, Uart, watch
from tests.stethoscope import stethoscope

STETHOSCOPE, TAG = StethoscopeSettings(port="p"), RfTagSettings(port="p", user_id=7)


def inspected(kind, *faults):
    patient = SyntheticPatient()
    if kind == "stethoscope":
        device, settings = stethoscope(patient), STETHOSCOPE
    elif kind == "rftag":
        device, settings = TagLine({7: patient}), TAG
    else:
        device, settings = bed_board(patient, kind), EmfitSettings(port="p", format=kind)
    return watch(Uart(device, faults=Faults(faults)), settings)


def having(outcome, seen, **tolerances):
    return {ruling.rule for ruling in judge(seen, Tolerances(**tolerances)) if ruling.outcome is outcome}


@pytest.mark.parametrize("kind", ["stethoscope", "rftag", "lines", "u16le", "u16be", "framed"])
def test_a_sound_device_is_tested_on_every_rule_and_conforms(kind):
    seen = inspected(kind)
    assert conforms(judge(seen))
    assert not having(Outcome.UNTESTED, seen)


@pytest.mark.parametrize(
    "settings", [TextSettings(port="p", signal="ecg"), PolarSettings(address="C4:64:E3:00:11:22")]
)
def test_an_ecg_can_be_inspected_though_no_stream_packet_holds_one(settings):
    device = make_simulator([settings], SyntheticPatient())
    seen = watch(Uart(device), settings)
    assert seen.channels[Signal.ECG].samples
    assert conforms(judge(seen))


@pytest.mark.parametrize(
    ("kind", "fault", "rule"),
    [
        ("stethoscope", Fault.FLIP, "checksum"),
        ("stethoscope", Fault.LOSE, "gaps"),
        ("stethoscope", Fault.REPEAT, "repeats"),
        ("stethoscope", Fault.SILENCE, "pcg-silence"),
        ("framed", Fault.FLIP, "checksum"),
        ("framed", Fault.LOSE, "gaps"),
        ("framed", Fault.REPEAT, "repeats"),
        ("framed", Fault.SILENCE, "bcg-silence"),
        ("rftag", Fault.FLIP, "checksum"),
        ("rftag", Fault.LOSE, "answers"),
        ("rftag", Fault.REPEAT, "repeats"),
        ("rftag", Fault.SILENCE, "answers"),
        *[(kind, Fault.FLIP, "framing") for kind in ("lines", "u16le", "u16be")],
        *[(kind, fault, "bcg-rate") for kind in ("lines", "u16le") for fault in (Fault.LOSE, Fault.REPEAT)],
        *[(kind, Fault.SILENCE, "bcg-silence") for kind in ("lines", "u16be")],
    ],
)
def test_each_fault_fails_its_rule(kind, fault, rule):
    seen = inspected(kind, fault)
    failed = having(Outcome.FAILED, seen)
    assert rule in failed
    assert rule in sum_up(judge(seen))
    if fault in (Fault.LOSE, Fault.REPEAT):
        assert failed == {rule}


def test_drift_is_measured_and_fails_only_a_tighter_tolerance():
    seen = inspected("stethoscope", Fault.DRIFT)
    assert seen.channels[Signal.PCG].meter.rate_hz() == pytest.approx(2010, abs=1)
    assert not having(Outcome.FAILED, seen)
    assert having(Outcome.FAILED, seen, rate_percent=0.25) == {"pcg-rate", "ppg-rate"}


def test_silence_from_the_start_passes_nothing_but_the_link():
    assert having(Outcome.PASSED, watch(Uart(Scripted(lambda *_: b"")), STETHOSCOPE, 6)) == {"link"}


def test_a_missing_channel_and_status_fail():
    seen = watch(Uart(PacketDevice(SyntheticPatient(), {Signal.PCG: 2000})), STETHOSCOPE, 6)
    assert having(Outcome.FAILED, seen) == {"ppg-silence", "status"}


def test_channels_that_count_from_different_instants_fail():
    def shift_ppg(frame):
        (packet,) = PacketDecoder().feed(frame)
        return encode_packet(Packet(packet.type, packet.index + 200 * (packet.type == 2), packet.payload))

    seen = watch(Uart(Altered(stethoscope(SyntheticPatient()), shift_ppg)), STETHOSCOPE, 6)
    assert having(Outcome.FAILED, seen) == {"alignment"}


def test_a_tag_that_answers_anyone_gets_a_note_and_conforms():
    seen = watch(Uart(TagLine({None: SyntheticPatient()})), TAG, 5)
    assert (having(Outcome.NOTE, seen), having(Outcome.FAILED, seen)) == ({"other-ids"}, set())


def test_a_tag_of_the_other_byte_order_fails_on_its_values():
    seen = watch(Uart(TagLine({None: SyntheticPatient()}, Dialect(byte_order="little"))), TAG, 10)
    assert having(Outcome.FAILED, seen) == {"values"}


def test_a_strap_is_held_to_its_standard():
    seen = Inspection([HeartRateSettings(address="C4:64:E3:00:11:22")])
    for t, value in ((0, "00 48"), (1, "00 49")):
        seen.received(t, encode_record(Record(0x2A37, bytes.fromhex(value))))
    assert conforms(judge(seen))
    seen.received(7, encode_record(Record(0x2A37, b"\x01\x48")))
    assert having(Outcome.FAILED, seen) == {"format", "silence"}
