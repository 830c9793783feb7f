import numpy as np
import pytest

from benchmarks.rehearsal import Rehearsal, Wire
from drivers.dialects import Dialect
from drivers.events import SampleBlock
from drivers.protocols.stream import StreamProtocol
from drivers.protocols.tag_frames import Request as Poll
from drivers.protocols.tag_frames import TagFrameDecoder, encode_request
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.source import DEFAULT_RATES_HZ, RecordedSource
from dsp.signals import Signal
from monitor.model.ward import Ward
from monitor.night.replay_devices import replay_devices
from monitor.night.study import Request, Study
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.monitor.night.lab_files import write_edf
from tests.storage.nights import OXYGEN, counts, info, write_night


class HundredHours:
    """Far more than memory holds."""

    largest_read = 0

    def __len__(self):
        return 360_000 * 44_100

    def __getitem__(self, span):
        self.largest_read = max(self.largest_read, span.stop - span.start)
        return np.sin(2 * np.pi * 40 * np.arange(span.start, span.stop) / 44_100)


def test_a_long_recording_is_read_as_it_plays_with_no_seam_between_blocks():
    track = HundredHours()
    played = RecordedSource({Signal.PCG: (track, 44_100)}).counts(Signal.PCG, 2000, 700_000_000, 20_000)
    assert track.largest_read < 5 * 44_100
    assert played.max() > 15_000
    np.testing.assert_allclose(played[50:], played[:-50], atol=2)


def test_a_night_plays_its_own_counts_from_the_chosen_time_keeps_its_gaps_and_ends(tmp_path):
    with Study(Request(write_night(tmp_path))) as study:
        devices = {table["type"]: device for table, device in replay_devices(study, 5)}
        wire = b"".join(frame for t in range(1, 30) for frame in devices["stethoscope"].exchange(b"", t))
        poll = encode_request(Poll(1, bytes(6), 0), Dialect())
        (reply,) = TagFrameDecoder(Dialect()).feed(*devices["rftag"].exchange(poll, 2))
        assert devices["rftag"].exchange(poll, 16) == []
    assert set(devices) == {"stethoscope", "emfit", "rftag"}
    assert (reply.temp_tenths_c, reply.hr_bpm) == (365, 0)
    blocks = [
        e for e in StreamProtocol(DEFAULT_RATES_HZ, 0, Dialect()).feed(wire) if isinstance(e, SampleBlock)
    ]
    sound = np.concatenate([block.samples for block in blocks if block.signal is Signal.PCG])
    assert len(sound) == pytest.approx(15.4 * 2000, abs=80)
    np.testing.assert_array_equal(sound, counts(Signal.PCG, 10_000, len(sound)))
    assert not [block for block in blocks if block.signal is Signal.PPG and 100 <= block.index < 400]


def replayed(study, start_s, folder, seconds):
    """The bed's status each second, from the real protocols and engine."""
    played = {f"1/{n}": each for n, each in enumerate(replay_devices(study, start_s))}
    tables = [table | {"port": port} for port, (table, _) in played.items()]

    class Replay(Rehearsal):
        def _connect(self, devices):
            self.wires[devices[0].place] = Wire(devices, played[devices[0].place][1])
            return self.wires[devices[0].place]

    with Replay(Ward.model_validate({"bed": [{"name": "1", "device": tables}]}), folder) as ward:
        return [statuses["1"] for statuses in ward.seconds(seconds)]


def test_a_text_boards_night_plays_in_its_own_unit_and_the_oximeters_numbers_with_it(tmp_path):
    volts = -SyntheticPatient([Phase(0, 90)]).counts(Signal.PPG, 25, 0, 1000) / 1e5
    board = {"type": "text", "port": "COM4", "signal": "ppg", "field": "ir", "inverted": True}
    facts = info(rates_hz={Signal.PPG: 25}, settings={"device": [board]}, signs=(OXYGEN,))
    with RecordingWriter.create(tmp_path, facts) as writer:
        writer.add_samples(Signal.PPG, 0, 25, volts)
        for t in range(1, 40):
            writer.add_vitals(Vitals(t, extra={"spo2_percent": 97 if t < 25 else 93} if t < 32 else {}))
    with Study(Request(writer.path)) as study:
        assert replay_devices(study, 10)[0][0] == {
            "type": "text",
            "signal": "ppg",
            "rate_hz": 25,
            "inverted": True,
        }
        statuses = replayed(study, 10, tmp_path, 28)
    assert [statuses[t].vitals.of("spo2") for t in (10, 19, 27)] == [97, 93, None]
    assert statuses[19].vitals.hr_bpm == pytest.approx(90, abs=4)


def test_a_file_with_only_oxygen_plays_and_then_falls_silent(tmp_path):
    with Study(Request(write_edf(tmp_path / "a.edf", {"SpO2": ([95] * 20 + [91] * 20, 4)}))) as study:
        statuses = replayed(study, 0, tmp_path, 16)
    assert [statuses[t].vitals.of("spo2") for t in (3, 8, 15)] == [95, 91, None]
