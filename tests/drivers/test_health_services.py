import pytest
from bleak.uuids import normalize_uuid_16
from hypothesis import given
from hypothesis import strategies as st

from drivers.events import Battery, Report
from drivers.protocols.health_services import HealthServicesProtocol, Record, encode_record
from drivers.settings import HeartRateSettings
from monitor.acquisition.device_readings import DeviceReadings
from tests.drivers.chunking import cuts, feed_bytewise, feed_in_pieces
from tests.drivers.fake_bluez import Characteristic, Peripheral
from tests.drivers.running import gather, running


@pytest.mark.parametrize(
    ("uuid", "value", "expected"),
    [
        (0x2A37, "00 48", Report(has_rate=True, hr_bpm=72)),
        (0x2A37, "16 48 0004 0003", Report(has_rate=True, hr_bpm=72, intervals_s=(1, 0.75))),
        (0x2A37, "19 0401 E803 0001", Report(has_rate=True, hr_bpm=260, intervals_s=(0.25,))),
        (0x2A37, "04 48", Report(has_rate=True)),
        (0x2A37, "00 00", Report(has_rate=True)),
        (0x2A1C, "00 6C0100 FF", Report(has_temp=True, temp_c=36.4)),
        (0x2A1E, "01 DA0300 FF", Report(has_temp=True, temp_c=37.0)),
        (0x2A1C, "00 FFFF7F 00", Report(has_temp=True)),
        (0x2A19, "57", Battery(87, 75)),
    ],
)
def test_values_written_by_hand(uuid, value, expected):
    assert feed_bytewise(HealthServicesProtocol(), encode_record(Record(uuid, bytes.fromhex(value)))) == [
        expected
    ]


@given(st.lists(st.tuples(st.sampled_from([0x2A37, 0x2A1C, 0x2A19, 1]), st.binary(max_size=8))), cuts)
def test_any_value_in_any_chunking_is_decoded_or_refused(records, positions):
    protocol = HealthServicesProtocol()
    events = feed_in_pieces(
        protocol, b"".join(encode_record(Record(*record)) for record in records), positions
    )
    assert len(events) + protocol.counts["malformed"] == len(records)
    assert all(
        15 <= (e.hr_bpm or 60) <= 300 and 10 <= (e.temp_c or 30) <= 50.1
        for e in events
        if isinstance(e, Report)
    )


class Strap(Peripheral):
    def __init__(self, address):
        self.rate = Characteristic(normalize_uuid_16(0x2A37), ["notify"])
        self.temperature = Characteristic(normalize_uuid_16(0x2A1C), ["indicate"])
        battery = Characteristic(normalize_uuid_16(0x2A19), ["read"], b"\x2a")
        services = {0x180D: [self.rate], 0x1809: [self.temperature], 0x180F: [battery]}
        super().__init__(address, "Strap", {normalize_uuid_16(uuid): each for uuid, each in services.items()})

    def step(self, t, *, scanning):
        super().step(t, scanning=scanning)
        self.rate.notify(bytes.fromhex("16 3C 0004"))
        self.temperature.notify(bytes.fromhex("00 6C0100 FF"))


def test_a_strap_over_bleak(bluez):
    bluez.add(Strap("C4:64:E3:00:33:01"))
    expected = {
        Report(has_rate=True, hr_bpm=60, intervals_s=(1,)),
        Report(has_temp=True, temp_c=36.4),
        Battery(42, 75),
    }
    with running(HeartRateSettings(address="C4:64:E3:00:33:01")) as driver:
        assert set(gather(driver, lambda events: len(set(events)) >= 3)) == expected


def test_a_straps_intervals_give_variability_and_its_numbers_expire():
    reports = DeviceReadings("heart_rate")
    for t in range(61):
        reports.add(Report(has_rate=True, hr_bpm=60, intervals_s=(0.98 if t % 2 else 1.02,)), t)
        rhythm = reports.rhythm(t)
    assert (reports.candidate(60).hr_bpm, rhythm.rmssd_ms) == (60, pytest.approx(40))
    assert (reports.candidate(64), reports.rhythm(64).rmssd_ms) == (None, None)
