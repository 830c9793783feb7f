"""EDF+C and BDF+C, written a few records at a time.

edfio writes from whole arrays, which would cost a night's size in memory and could not be cancelled.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples
from storage.errors import StorageError
from storage.export.edf_annotations import AnnotationSignal
from storage.export.edf_header import YEARS, SignalHeader, encode_header, identity_fields, subfield, to_ascii
from storage.export.edf_signals import channel_header, is_whole_number, vital_header
from storage.export.selection import Selection, pieces
from storage.formats.edf import GAP_PREFIX, ORIGIN_PREFIX, ZERO_IS_LOST
from storage.formats.edf_identity import IDENTITY_LABELS
from storage.progress import Progress, report
from storage.recording.drift import first_sample_from
from storage.signal_file import Annotation
from storage.spans import Span, joined

_PADDING = "BAD_padding"
"""MNE skips what an annotation with this prefix covers."""
_RECORD_CHOICES_S = (1, 2, 4, 5, 10, 20, 30, 60)
_SAMPLES_AT_ONCE = 2**19
_MAX_CHANNELS = 600


def write_edf(selection: Selection, path: Path, progress: Progress | None) -> None:
    _write(selection, path, progress, "EDF", 2)


def write_bdf(selection: Selection, path: Path, progress: Progress | None) -> None:
    _write(selection, path, progress, "BDF", 3)


def _write(selection: Selection, path: Path, progress: Progress | None, kind: str, sample_bytes: int) -> None:
    channels = selection.channels
    if len(channels) > _MAX_CHANNELS:
        raise StorageError(f"EDF readers take at most {_MAX_CHANNELS} channels; choose fewer.")
    record_s = next(
        (s for s in _RECORD_CHOICES_S if all(is_whole_number(c.rate_hz * s) for c in channels)), 1
    )
    parts = selection.parts(1 / record_s)
    records, end = sum(map(len, parts)), parts[-1].stop
    if len(parts) > 1:
        selection.notes.append(
            f"Gaps of over a day were left out, so the file is {kind}+D, which some programs do not read; "
            "a span between the gaps gives a continuous one."
        )
    headers: list[SignalHeader] = []
    annotations = _events(selection) + _identity(selection)
    for channel in channels:
        signal, clipped = channel_header(selection, channel, record_s, sample_bytes, headers)
        headers.append(signal)
        annotations += _covering(clipped, f"Clipped: {signal.label}")
    annotations += _padding(selection, headers, record_s, end * record_s)
    offset_s = selection.start.microsecond / 1e6 if selection.start else 0.0
    texts = AnnotationSignal(sorted(annotations), records, record_s, offset_s, end)

    vitals, table = [], selection.vitals()
    for sign in selection.signs:
        if (values := table.get(sign.column)) is not None:
            headers.append(vital_header(sign, values, record_s, sample_bytes))
            vitals.append(np.pad(values, (0, end * record_s - len(values))))
    lowest = -(2 ** (8 * sample_bytes - 1))
    text_header = SignalHeader(
        f"{kind} Annotations", texts.record_bytes // sample_bytes, "-1", "1", lowest, -lowest - 1
    )
    if selection.start and selection.shows_date and selection.start.year not in YEARS:
        selection.notes.append(f"The date, {selection.start.date()}, was left out: EDF holds 1985 to 2084.")
    header = encode_header(
        [*headers, text_header],
        kind=kind,
        records=records,
        record_s=record_s,
        start=selection.start,
        show_date=selection.shows_date,
        identity=selection.identity,
        origin=selection.origin,
        is_continuous=len(parts) == 1,
    )
    sizes = [signal.samples_per_record for signal in headers]
    with path.open("wb") as stream:
        stream.write(header)
        for first, count, share in pieces(parts, max(1, _SAMPLES_AT_ONCE // max(sum(sizes), 1))):
            blocks = [
                selection.samples(channel, size / record_s, first * size, count * size)
                for channel, size in zip(channels, sizes, strict=False)
            ]
            blocks += [values[first * record_s : (first + count) * record_s] for values in vitals]
            cells = [_digital(b, signal, sample_bytes) for b, signal in zip(blocks, headers, strict=True)]
            cells.append(np.frombuffer(texts.encode(first, count), np.uint8))
            stream.write(np.hstack([cell.reshape(count, -1) for cell in cells]).data)
            report(progress, share)


def _covering(spans: list[Span], text: str) -> list[Annotation]:
    return [Annotation(first_s, last_s - first_s, text) for first_s, last_s in spans]


def _events(selection: Selection) -> list[Annotation]:
    """Less those that an earlier export made, which are made anew."""
    made = (GAP_PREFIX, ORIGIN_PREFIX, _PADDING)
    labels = tuple(f"{label}: " for label in IDENTITY_LABELS.values())
    own = {
        note.text
        for note in selection.timeline.file.annotations
        if not note.t and note.text.startswith(labels)
    }
    own = set() if selection.recording else own
    found = [note for note in selection.annotations() if not (note.text.startswith(made) or note.text in own)]
    return [*found, Annotation(0.0, 0.0, ORIGIN_PREFIX + selection.origin)] if selection.origin else found


def _identity(selection: Selection) -> list[Annotation]:
    """Unlike the header, an annotation can hold a name of any length and script."""
    header = " ".join(identity_fields(selection.identity, selection.start, selection.origin))
    found = []
    for key, text in selection.identity.items():
        is_held = subfield(text) in header.split() and text.isascii()
        if key in IDENTITY_LABELS and (selection.recording or not is_held):
            found.append(Annotation(0.0, 0.0, f"{IDENTITY_LABELS[key]}: {text}"))
        elif key != "birth_date" and not (is_held or (to_ascii(text) or "\n") in header):
            selection.notes.append(f"The {key.replace('_', ' ')}, {text!r}, does not fit EDF's header.")
    return found


def _padding(
    selection: Selection, headers: list[SignalHeader], record_s: int, end_s: int
) -> list[Annotation]:
    found, padded = [], []
    for channel, signal in zip(selection.channels, headers, strict=True):
        if channel.transducer == ZERO_IS_LOST:
            continue
        rate_hz = signal.samples_per_record / record_s
        gaps = selection.gaps(channel)
        last_s = (
            gaps.pop()[0] if gaps and gaps[-1][1] >= selection.duration_s - 1e-6 else selection.duration_s
        )
        edges = [[first_sample_from(t, rate_hz) for t in gap] for gap in [*gaps, (last_s, end_s)]]
        spans = [(first / rate_hz, last / rate_hz) for first, last in edges if last > first]
        found += _covering(spans, GAP_PREFIX + signal.label)
        # MNE skips all channels at once, so one that is empty throughout must not count.
        if last_s > 0 or len(headers) == 1:
            padded += spans
    return found + _covering(joined(padded, 0, end_s), _PADDING)


def _digital(samples: Samples, signal: SignalHeader, sample_bytes: int) -> NDArray[np.uint8]:
    """Gaps are padded with zero, or with the end of the range that is nearest to it."""
    low, high = (float(limit) / signal.factor for limit in (signal.physical_min, signal.physical_max))
    values = np.where(np.isnan(samples), 0.0, samples)
    values.clip(min(low, high), max(low, high), out=values)
    values -= low
    values *= (signal.digital_max - signal.digital_min) / (high - low)
    values += signal.digital_min
    np.rint(values, out=values)
    if sample_bytes == 2:
        return values.astype("<i2").view(np.uint8)
    return values.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3]
