"""Simulated devices that play a night from a chosen moment, once, and then fall silent."""

import contextlib
import functools
import math
from typing import Any, Final

import numpy as np
from pydantic import ValidationError

from drivers.dialects import Dialect
from drivers.protocols.oximeters.frames import Finger, Numbers
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.protocols.packets import FORMATS
from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, encode_reply
from drivers.settings import TextSettings
from drivers.simulated.devices import PacketDevice, SimulatedDevice, bed_board
from drivers.simulated.source import DEFAULT_RATES_HZ, RecordedSource, Track
from dsp.signals import Signal
from monitor.model.heart_rate import BLE_SENSOR, OXIMETER, TAG
from monitor.model.vital_signs import SPO2
from monitor.night.seconds import Seconds
from monitor.night.study import Study
from monitor.offline.replay import file_tracks
from storage.errors import StorageError
from storage.recording.entries import Vitals
from storage.recording.reading import Recording

Played = tuple[dict[str, Any], SimulatedDevice]
"""A device's table for a ward, less the port, and the device."""

_REPORTING_DEVICES = (TAG, BLE_SENSOR)
_OXIMETER_MODEL: Final = "nonin"
_SEARCHED_FOR_TEMPERATURE_S = 600


class RecordedTag(SimulatedDevice):
    """Answers with the recorded temperature, and with the heart rate wherever a device had reported it."""

    def __init__(self, recording: Recording, start_s: float) -> None:
        self._recording, self._start_s = recording, start_s
        self._requests = TagFrameDecoder(Dialect())

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        requests = [frame for frame in self._requests.feed(received) if isinstance(frame, Request)]
        row = _row_at(self._recording, self._start_s + device_s) if requests else None
        if row is None:
            return []
        hr_bpm = round(row.hr_bpm or 0) if row.hr_source in _REPORTING_DEVICES else 0
        temp_tenths_c = min(max(round(10 * (row.temp_c or 0)), 0), 999)
        return [encode_reply(Reply(r.user_id, r.stamp, hr_bpm, temp_tenths_c), Dialect()) for r in requests]


class RecordedOximeter(SimulatedDevice):
    """Sends the recorded SpO2, and the heart rate wherever an oximeter had reported it. Its wave is flat."""

    def __init__(self, study: Study, start_s: float) -> None:
        self._recording, self._oximetry = study.recording, study.oximetry()
        self._start_s, self._length_s = start_s, study.duration_s - start_s
        self._model, self._sent = OXIMETERS[_OXIMETER_MODEL], 0
        self._finger = functools.lru_cache(maxsize=1)(self._finger_in)

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        rate_hz = self._model.rate_hz
        due = range(self._sent, math.floor(min(device_s, self._length_s) * rate_hz))
        self._sent += len(due)
        return [self._model.encode([self._finger(index // rate_hz)], index) for index in due]

    def _finger_in(self, second: int) -> Finger:
        t, percent, hr_bpm = self._start_s + second + 0.5, None, None
        if self._oximetry:
            percent = np.nan_to_num(self._oximetry.at(np.array([t])))[0]
        elif self._recording and (row := _row_at(self._recording, t)):
            percent, hr_bpm = row.value(SPO2.field), row.hr_bpm if row.hr_source == OXIMETER else None
        numbers = Numbers(round(percent) if percent else None, round(hr_bpm) if hr_bpm else None)
        return Finger(50, numbers, out=numbers == Numbers())


class RecordedBoard(SimulatedDevice):
    """Prints a signal as it was recorded: in its own unit, at its own rate, and with nothing in its gaps."""

    def __init__(self, track: Track, rate_hz: float) -> None:
        self._track, self._rate_hz, self._sent = track, rate_hz, 0

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        first, self._sent = self._sent, min(math.floor(device_s * self._rate_hz), len(self._track))
        samples = self._track[first : self._sent]
        return [f"{sample:.10g}\r\n".encode() for sample in samples[np.isfinite(samples)]]


def _row_at(recording: Recording, t: float) -> Vitals | None:
    rows = recording.vitals(t - 1.5, t + 0.5) if t < recording.duration_s else []
    return rows[-1] if rows else None


def settings_at(study: Study, t: float) -> dict[str, Any]:
    """The bed's settings as they stood then. An imported file has none."""
    history = study.recording.settings_history() if study.recording else []
    return next((settings for since_s, settings in reversed(history) if since_s <= t), {})


def replay_devices(study: Study, start_s: float) -> list[Played]:
    tables = [table for table in settings_at(study, start_s).get("device", []) if isinstance(table, dict)]
    devices, recording = _waveform_devices(study, start_s, tables), study.recording
    if recording and (
        any(table.get("type") in _REPORTING_DEVICES for table in tables)
        or Seconds.read(recording, start_s, start_s + _SEARCHED_FOR_TEMPERATURE_S).known("temp_c").any()
    ):
        devices.append(({"type": TAG, "user_id": 1}, RecordedTag(recording, start_s)))
    if study.has_oxygen() or any(table.get("type") == OXIMETER for table in tables):
        oximeter = {"type": OXIMETER, "model": _OXIMETER_MODEL, "wave": False}
        devices.append((oximeter, RecordedOximeter(study, start_s)))
    if not devices:
        raise StorageError(f"{study.file.path.name} holds nothing that a device could play.")
    return devices


def _waveform_devices(study: Study, start_s: float, tables: list[dict[str, Any]]) -> list[Played]:
    tracks, inverted = file_tracks(study.file, study.signals(), start_s), _inverted(tables)
    # A packet holds only the counts of its own converter. Those of a text board or an oximeter are others.
    has_own_units = any(
        t.get("type") == "text" or (t.get("type") == OXIMETER and t.get("wave", True)) for t in tables
    )
    if (
        study.recording and (study.recording.fractional or has_own_units)
    ) or not FORMATS.keys() >= tracks.keys():
        return [
            (
                {
                    "type": "text",
                    "signal": signal.kind.value,
                    "rate_hz": rate_hz,
                    "inverted": inverted.get(signal),
                },
                RecordedBoard(track, rate_hz),
            )
            for signal, (track, rate_hz) in tracks.items()
        ]
    source = RecordedSource(tracks, loop=False, are_counts=study.recording is not None)
    devices: list[Played] = []
    if worn := {s: DEFAULT_RATES_HZ[s] for s in tracks.keys() - {Signal.BCG}}:
        stethoscope = {"type": "stethoscope", "ppg_inverted": bool(inverted[Signal.PPG])}
        devices.append((stethoscope, PacketDevice(source, worn)))
    if Signal.BCG in tracks:
        devices.append(({"type": "emfit", "format": "framed"}, bed_board(source, "framed")))
    return devices


def _inverted(tables: list[dict[str, Any]]) -> dict[Signal, bool | None]:
    """Whether each signal was set to point down. None where that was left to be found."""
    found: dict[Signal, bool | None] = dict.fromkeys(Signal, False)
    for table in tables:
        if table.get("type") == "text":
            with contextlib.suppress(ValidationError):
                board = TextSettings.model_validate(table)
                found |= {signal: board.is_inverted(signal) for signal in board.signals}
        elif table.get("ppg_inverted"):
            found[Signal.PPG] = True
    return found
