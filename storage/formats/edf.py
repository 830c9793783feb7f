"""EDF, BDF and their plus forms, read a few records at a time.

edfio holds a whole BDF file in memory and does not place the records of EDF+D, hence this reader.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples
from storage.formats.edf_identity import IDENTITY_LABELS, read_identity, read_start
from storage.patient import PatientDetails
from storage.progress import report
from storage.signal_file import LIMITS, Annotation, Channel, ReadOptions, SignalFile
from storage.text import encoding_of

SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "samples_per_record": 8,
    "reserved": 32,
}
GAP_PREFIX = "No signal: "
ORIGIN_PREFIX = "Origin: "
"""Annotations that Bedbeat's exports carry, and that come back as lost samples and as the origin."""
ZERO_IS_LOST = "Bedbeat vital sign; 0 means no value"
"""The transducer of an exported vital sign."""

_BYTES_AT_ONCE = 2**22
_MAX_RECORD_BYTES = 2**28
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")


@dataclass(frozen=True)
class _Column:
    """One signal's place in each record, and its scale."""

    first_byte: int
    samples: int
    gain: float = 1.0
    offset: float = 0.0
    zero_is_lost: bool = False


def _text(field: bytes, encoding: str | None = None) -> str:
    return field.decode(encoding or "ascii", "replace").strip(" \0")


class _NoNumberError(ValueError):
    """A field of the header should hold one."""


def _number(field: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(field.replace(",", "."))):
            return value
    raise _NoNumberError(f"its header has {field!r} in place of a number")


class EdfFile(SignalFile):
    _BAD_BYTES = (_NoNumberError,)

    def load(self, options: ReadOptions) -> None:
        self._stream = self._resources.enter_context(self.path.open("rb"))
        header = self._stream.read(256)
        if len(header) < 256 or header[:8].strip() not in (b"0", b"\xffBIOSEMI"):
            raise self.damaged("it has no EDF or BDF header")
        self._sample_bytes = 3 if header[0] == 0xFF else 2
        self._record_s = _number(_text(header[244:252]))
        signals, encoding = self._read_signal_headers(header)
        self._data_start = 256 * (len(signals) + 1)
        counts = [int(_number(signal["samples_per_record"])) for signal in signals]
        self._record_bytes = sum(counts) * self._sample_bytes
        if min(counts) < 1:
            raise self.damaged("a signal has no samples")
        self.check_limit("bytes in a record", self._record_bytes, _MAX_RECORD_BYTES)
        recording = _text(header[88:168], encoding)
        self.start = read_start(recording, _text(header[168:176]), _text(header[176:184]), self.notes)
        self.patient, self.other_identity = read_identity(_text(header[8:88], encoding), recording)

        self._columns: list[_Column] = []
        labelled, texts, first_byte = [], [], 0
        for signal, count in zip(signals, counts, strict=True):
            if signal["label"] in ("EDF Annotations", "BDF Annotations"):
                texts.append(_Column(first_byte, count))
            elif self._record_s > 0:
                zero_is_lost = signal["transducer"] == ZERO_IS_LOST
                self._columns.append(_Column(first_byte, count, *self._scale(signal), zero_is_lost))
                labelled.append(signal)
            first_byte += count * self._sample_bytes
        if not (labelled or texts):
            raise self.damaged("its records last no time")
        if skipped := len(signals) - len(labelled) - len(texts):  # A CPAP machine keeps a checksum there.
            self.notes.append(f"Signals skipped, since the file's records last no time: {skipped}.")
        self._records = self._count_records(int(_number(_text(header[236:244]))), texts)
        onsets_s = self._load_annotations(texts, options)
        is_broken = header[195:197] == b"+D" and labelled and len(onsets_s) == self._records
        self._onsets_s = np.array(onsets_s) - onsets_s[0] if is_broken else None
        if self._onsets_s is not None and (np.diff(self._onsets_s) <= 0).any():
            raise self.damaged("its records are out of order")
        last_s = (self._records - 1) * self._record_s if self._onsets_s is None else self._onsets_s[-1]
        for signal, column in zip(labelled, self._columns, strict=True):
            rate_hz = column.samples / self._record_s
            self._add_channel(
                signal["label"], rate_hz, round(last_s * rate_hz) + column.samples, signal["unit"]
            )
            self.channels[-1] = _described(self.channels[-1], signal)
        self._find_padding()
        self._find_identity()

    def _read_signal_headers(self, header: bytes) -> tuple[list[dict[str, str]], str | None]:
        """With the encoding of the whole header, which should be ASCII but often is not."""
        count = int(_number(_text(header[252:256])))
        self.check_limit("channels", count, LIMITS.channels)
        if count < 1 or self.path.stat().st_size < 256 * (count + 1):
            raise self.damaged("its header is incomplete")
        encoding = encoding_of((header[8:] + self._stream.read(256 * count)).replace(b"\0", b" "))
        self._stream.seek(256)
        signals: list[dict[str, str]] = [{} for _ in range(count)]
        for field, size in SIGNAL_FIELD_BYTES.items():
            for signal in signals:
                signal[field] = _text(self._stream.read(size), encoding)
        return signals, encoding

    def _count_records(self, stated: int, texts: list[_Column]) -> int:
        self.check_limit("hours", stated * self._record_s / 3600, LIMITS.duration_s / 3600)
        present = (self.path.stat().st_size - self._data_start) // self._record_bytes
        if not present and (stated or self._columns):  # A night without events has no record of them.
            raise self.damaged("it holds no whole record")
        if stated > present:
            self.notes.append(f"The file is cut short: {present} of its {stated} records were read.")
        elif 0 < stated < present:
            if not self._is_record(stated, texts):
                self.notes.append(f"What follows the file's {stated} records is no signal, and was skipped.")
                return stated
            self.notes.append(f"The header counts {stated} records; all {present} in the file were read.")
        return present

    def _is_record(self, number: int, texts: list[_Column]) -> bool:
        """A recorder that died leaves its count too low, but others leave padding after the last record."""
        self._stream.seek(self._data_start + number * self._record_bytes)
        record = self._stream.read(self._record_bytes)
        return bool(
            _ANNOTATION_LIST.match(record, texts[0].first_byte) if texts else record.strip(b"\0 \xff")
        )

    def _scale(self, signal: dict[str, str]) -> tuple[float, float]:
        low, high, digital_low, digital_high = (
            _number(signal[field]) for field in ("physical_min", "physical_max", "digital_min", "digital_max")
        )
        if low == high or digital_low == digital_high:
            self.notes.append(f"{signal['label']!r} has no scale, so its raw counts were read.")
            return 1.0, 0.0
        gain = (high - low) / (digital_high - digital_low)
        return gain, low - gain * digital_low

    def _load_annotations(self, columns: list[_Column], options: ReadOptions) -> list[float]:
        """Fill `annotations`, and return when each record begins."""
        onsets_s: list[float] = []
        found: list[tuple[float, float, bytes]] = []
        for column in columns:
            for record, cell in enumerate(self._cells(column)):
                lists = _ANNOTATION_LIST.findall(cell)
                if column is columns[0] and lists:
                    onsets_s.append(float(lists[0][0]))
                for onset, duration, texts in lists:
                    found += [(float(onset), float(duration or 0), t) for t in texts.split(b"\x14") if t]
                if record % 1000 == 0:
                    self.check_limit("annotations", len(found), LIMITS.annotations)
                    report(options.progress, record / self._records)
        # Without samples, a record's own time is that of its first event, and no start of the file.
        first_s = onsets_s[0] if onsets_s and (self._columns or abs(onsets_s[0]) < 1) else 0.0
        encoding = encoding_of(b"\n".join(text for *_, text in found))
        self.annotations = sorted(
            Annotation(round(t - first_s, 7), span_s, _text(text, encoding)) for t, span_s, text in found
        )
        if self.start:
            self.start += timedelta(seconds=first_s)
        return onsets_s

    def _cells(self, column: _Column) -> Iterator[bytes]:
        size = column.samples * self._sample_bytes
        for record in range(self._records):
            self._stream.seek(self._data_start + record * self._record_bytes + column.first_byte)
            yield self._stream.read(size)

    def _find_padding(self) -> None:
        self._padded: dict[str, list[tuple[int, int]]] = {channel.name: [] for channel in self.channels}
        rates_hz = {channel.name: channel.rate_hz for channel in self.channels}
        for note in self.annotations:
            if note.text.startswith(ORIGIN_PREFIX):
                self.origin = note.text.removeprefix(ORIGIN_PREFIX)
            elif (
                note.text.startswith(GAP_PREFIX) and (name := note.text.removeprefix(GAP_PREFIX)) in rates_hz
            ):
                rate_hz = rates_hz[name]
                self._padded[name].append(
                    (round(note.t * rate_hz), round((note.t + note.duration_s) * rate_hz))
                )

    def _find_identity(self) -> None:
        """An export's annotations hold in full what its header had to cut or spell in ASCII."""
        keys = {label: key for key, label in IDENTITY_LABELS.items()}
        parts = (note.text.partition(": ") for note in self.annotations if not note.t)
        found = {keys[label]: text for label, _, text in parts if label in keys and text}
        name, code, technician = (found.pop(key, "") for key in ("patient_name", "patient_id", "technician"))
        self.patient = PatientDetails(name, code, technician=technician).over(self.patient)
        self.other_identity |= found

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        if self._onsets_s is None:
            return super().stretches(channel)
        starts = np.rint(self._onsets_s * channel.rate_hz).astype(np.int64)
        ends = starts + round(self._record_s * channel.rate_hz)
        breaks = starts[1:] > ends[:-1]
        return list(
            zip(starts[np.r_[True, breaks]].tolist(), ends[np.r_[breaks, True]].tolist(), strict=True)
        )

    def _read(self, index: int, start: int, count: int) -> Samples:
        column, channel = self._columns[index], self.channels[index]
        if self._onsets_s is None:
            first, last = start // column.samples, (start + count - 1) // column.samples + 1
            samples = self._physical(column, first, last).ravel()[start % column.samples :][:count]
        else:
            samples = np.full(count, np.nan)
            places = np.rint(self._onsets_s * channel.rate_hz).astype(np.int64) - start
            first, last = map(int, np.searchsorted(places, [1 - column.samples, count]))
            at = places[first:last, None] + np.arange(column.samples)
            inside = (at >= 0) & (at < count)
            samples[at[inside]] = self._physical(column, first, last)[inside]
        for first, last in self._padded[channel.name]:
            if first < start + count and last > start:
                samples[max(0, first - start) : last - start] = np.nan
        return samples

    def _physical(self, column: _Column, first: int, last: int) -> Samples:
        """One row for each record."""
        values = np.empty((last - first, column.samples))
        step = max(1, _BYTES_AT_ONCE // self._record_bytes)
        self._stream.seek(self._data_start + first * self._record_bytes)
        for done in range(0, len(values), step):
            rows = values[done : done + step]
            records = np.frombuffer(self._stream.read(len(rows) * self._record_bytes), np.uint8)
            cells = records.reshape(len(rows), self._record_bytes)[:, column.first_byte :]
            rows[:] = self._digital(cells[:, : column.samples * self._sample_bytes])
        values *= column.gain
        values += column.offset
        if column.zero_is_lost:
            values[abs(values) < column.gain / 2] = np.nan
        return values

    def _digital(self, cells: NDArray[np.uint8]) -> NDArray[np.integer]:
        if self._sample_bytes == 2:
            return np.ascontiguousarray(cells).view("<i2")
        high = cells[:, 2::3].view(np.int8).astype(np.int32)
        digital: NDArray[np.integer] = high * 65536 + cells[:, 1::3].astype(np.int32) * 256 + cells[:, 0::3]
        return digital


def _described(channel: Channel, signal: dict[str, str]) -> Channel:
    low, high = (signal[field].replace(",", ".") for field in ("physical_min", "physical_max"))
    digital_low, digital_high = (round(_number(signal[field])) for field in ("digital_min", "digital_max"))
    scale = (
        (low, high, digital_low, digital_high)
        if float(low) != float(high) and digital_low < digital_high
        else None
    )
    return replace(channel, transducer=signal["transducer"], prefiltering=signal["prefiltering"], scale=scale)
