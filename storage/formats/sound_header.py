"""Whether a WAV, Wave64 or AIFF file holds more samples than its header counts."""

import re
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, Literal


@dataclass(frozen=True)
class _Chunks:
    """How a format frames its parts: each is a name, a size and that many bytes."""

    samples_name: bytes = b"data"
    byte_order: Literal["little", "big"] = "little"
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    size_counts_frame: bool = False


_FORMATS = {
    b"RIFF": _Chunks(),
    b"RF64": _Chunks(),
    b"RIFX": _Chunks(byte_order="big"),
    b"FORM": _Chunks(b"SSND", "big"),
    b"riff": _Chunks(name_bytes=16, size_bytes=8, alignment=8, size_counts_frame=True),
}
_MOST_CHUNKS = 1000
_RF64_SIZE_AT = 28
_AIFF_BYTES_BEFORE_SAMPLES = 8
_TAG = re.compile(rb"LIST|ID3|id3|TAG|APETAGEX")


@dataclass(frozen=True)
class SampleBytes:
    first: int
    counted: int
    """By the header."""
    held: int
    byte_order: Literal["little", "big"]


def sample_bytes(stream: BinaryIO, file_bytes: int) -> SampleBytes | None:
    """None for a file of another format."""
    magic = stream.read(4)
    if (chunks := _FORMATS.get(magic)) is None:
        return None
    at = 2 * chunks.name_bytes + chunks.size_bytes
    for _ in range(_MOST_CHUNKS):
        name, first, size = _chunk(stream, chunks, min(at, file_bytes))
        if name == chunks.samples_name:
            break
        at = first + size + -size % chunks.alignment
    else:
        return None
    if magic == b"RF64":
        stream.seek(_RF64_SIZE_AT)
        size = int.from_bytes(stream.read(8), "little")
    if magic == b"FORM":
        first, size = first + _AIFF_BYTES_BEFORE_SAMPLES, max(0, size - _AIFF_BYTES_BEFORE_SAMPLES)
    # Some programs leave out the bytes that should align the next chunk.
    ends = {first + size, first + size + -size % chunks.alignment}
    is_whole = first + size <= file_bytes and any(_ends_samples(stream, chunks, e, file_bytes) for e in ends)
    return SampleBytes(first, size, size if is_whole else file_bytes - first, chunks.byte_order)


def _chunk(stream: BinaryIO, chunks: _Chunks, at: int) -> tuple[bytes, int, int]:
    """Its name, and where its content begins and how long that is."""
    stream.seek(at)
    frame_bytes = chunks.name_bytes + chunks.size_bytes
    frame = stream.read(frame_bytes)
    size = int.from_bytes(frame[chunks.name_bytes :], chunks.byte_order)
    return frame[:4], at + frame_bytes, max(0, size - frame_bytes * chunks.size_counts_frame)


def _ends_samples(stream: BinaryIO, chunks: _Chunks, at: int, file_bytes: int) -> bool:
    """Whether a chunk, a tag or mere padding follows."""
    name, first, size = _chunk(stream, chunks, at)
    if re.fullmatch(rb"[\w ]{4}", name) and first + size <= file_bytes:
        return True
    stream.seek(at)
    if _TAG.match(stream.read(8)):
        return True
    stream.seek(at)
    return not any(block.strip(b"\0") for block in iter(partial(stream.read, 2**20), b""))
