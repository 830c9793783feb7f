"""Simulated devices that play a night from a chosen moment, once, and then fall silent."""

from typing import Any

from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, encode_reply
from drivers.settings import Dialect
from drivers.simulated.devices import PacketDevice, SimulatedDevice, bed_board
from drivers.simulated.source import DEFAULT_RATES_HZ, RecordedSource
from dsp.results import Signal
from monitor.model.heart_rate import BLE_SENSOR, TAG
from monitor.night.seconds import Seconds
from monitor.night.study import Study
from monitor.offline.replay import file_tracks
from storage.errors import StorageError
from storage.recording.reading import Recording

_REPORTING_DEVICES = (TAG, BLE_SENSOR)
_SEARCHED_FOR_TEMPERATURE_S = 600


class RecordedTag(SimulatedDevice):
    """Answers with the recorded temperature, and with the heart rate wherever a device had reported it."""

    def __init__(self, recording: Recording, start_s: float) -> None:
        self._recording, self._start_s = recording, start_s
        self._requests = TagFrameDecoder(Dialect())

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        requests = [frame for frame in self._requests.feed(received) if isinstance(frame, Request)]
        t = self._start_s + device_s
        rows = self._recording.vitals(t - 1.5, t + 0.5) if requests and t < self._recording.duration_s else []
        if not rows:
            return []
        hr_bpm = round(rows[-1].hr_bpm or 0) if rows[-1].hr_source in _REPORTING_DEVICES else 0
        temp_tenths_c = min(max(round(10 * (rows[-1].temp_c or 0)), 0), 999)
        return [encode_reply(Reply(r.user_id, r.stamp, hr_bpm, temp_tenths_c), Dialect()) for r in requests]


def settings_at(study: Study, t: float) -> dict[str, Any]:
    """The bed's settings as they stood then. An imported file has none."""
    history = study.recording.settings_history() if study.recording else []
    return next((settings for since_s, settings in reversed(history) if since_s <= t), {})


def replay_devices(study: Study, start_s: float) -> list[tuple[dict[str, Any], SimulatedDevice]]:
    """Each with its table for a ward, less the port."""
    tracks = file_tracks(study.file, study.signals(), start_s)
    source = RecordedSource(tracks, loop=False, are_counts=study.recording is not None)
    recorded = [
        device for device in settings_at(study, start_s).get("device", []) if isinstance(device, dict)
    ]
    devices: list[tuple[dict[str, Any], SimulatedDevice]] = []
    if worn := {s: DEFAULT_RATES_HZ[s] for s in tracks.keys() - {Signal.BCG}}:
        inverted = any(device.get("ppg_inverted") for device in recorded)
        devices.append(({"type": "stethoscope", "ppg_inverted": inverted}, PacketDevice(source, worn)))
    if Signal.BCG in tracks:
        devices.append(({"type": "emfit", "format": "framed"}, bed_board(source, "framed")))
    if study.recording and (
        any(device.get("type") in _REPORTING_DEVICES for device in recorded)
        or Seconds.read(study.recording, start_s, start_s + _SEARCHED_FOR_TEMPERATURE_S).known("temp_c").any()
    ):
        devices.append(({"type": TAG, "user_id": 1}, RecordedTag(study.recording, start_s)))
    if not devices:
        raise StorageError(f"{study.file.path.name} holds nothing that a device could play.")
    return devices
