"""Numbers into few bytes, and back without loss. Bytes that are wrong raise ValueError or zlib.error."""

import io
import zlib

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int32 | np.float64]
"""Floats are for a board that prints fractions, or numbers too large for int32."""

_MAX_CHUNK_SAMPLES = 2**20
_FLAC = b"fLaC"
_FLAC_BITS = 24
_FLAC_RATE_HZ = 8000  # its header needs one


def deflate(values: NDArray[np.number], lead: bytes = b"") -> bytes:
    """Each value's first byte, then each one's second, and so on, since such planes compress best."""
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    planes = values.ravel().view(np.uint8).reshape(-1, values.itemsize).T
    parts = [lead, *(plane.tobytes() for plane in planes)]
    # A block for each plane gives each its own code table.
    return b"".join(packer.compress(part) + packer.flush(zlib.Z_BLOCK) for part in parts) + packer.flush()


def inflate(data: bytes, dtype: str, shape: tuple[int, int]) -> NDArray[np.floating]:
    width = np.dtype(dtype).itemsize
    planes = np.frombuffer(_inflated(data, width * shape[0] * shape[1]), np.uint8).reshape(
        width, shape[0] * shape[1]
    )
    return np.stack(list(planes), axis=1).view(dtype).reshape(shape)


def _inflated(data: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj()
    unpacked = unpacker.decompress(data, most + 1)
    if not unpacker.eof:
        raise ValueError("packed values have the wrong size")
    return unpacked


def encode_samples(samples: Counts) -> bytes:
    """The lowest count, then the steps between counts in 2 or 4 bytes, as deflated planes of bytes.

    Steps wrap around, so even full-range noise takes no more room than it came in.
    Floats are kept as they are, in 8 planes.
    """
    if samples.dtype.kind == "f":
        return deflate(samples.astype("<f8"), bytes(4))
    lowest = int(samples.min())
    width = 2 if int(samples.max()) - lowest < 2**16 else 4
    above = (samples - np.int32(lowest)).astype(f"<i{width}")
    steps = above.copy()
    steps[1:] -= above[:-1]
    # With the sign in the lowest bit, small steps either way leave the upper bytes zero.
    folded = ((steps << 1) ^ (steps >> (8 * width - 1))).astype(f"<i{width}")
    return deflate(folded, lowest.to_bytes(4, "little", signed=True))


def encode_tightly(samples: Counts) -> bytes:
    """FLAC where that is smaller. It suits smooth waves, and the planes suit counts with a coarse step."""
    fits = samples.dtype.kind != "f" and int(samples.max()) - int(samples.min()) < 2 ** (_FLAC_BITS - 1)
    return min(encode_samples(samples), _flac(samples), key=len) if fits else encode_samples(samples)


def _flac(samples: Counts) -> bytes:
    import soundfile

    # Counted from one of them, samples whose lowest bits never change have zeros there, which cost nothing.
    middle, sound = int(np.sort(samples)[len(samples) // 2]), io.BytesIO()
    centred = (samples.astype(np.int32) - np.int32(middle)) << (32 - _FLAC_BITS)
    soundfile.write(sound, centred, _FLAC_RATE_HZ, f"PCM_{_FLAC_BITS}", format="FLAC")
    return sound.getvalue() + middle.to_bytes(4, "little", signed=True)


def decode_samples(data: bytes, count: int) -> Counts:
    if not 0 < count <= _MAX_CHUNK_SAMPLES:
        raise ValueError(f"a chunk claims {count} samples")
    return _from_flac(data, count) if data.startswith(_FLAC) else _from_planes(data, count)


def _from_flac(data: bytes, count: int) -> Counts:
    import soundfile

    try:
        with soundfile.SoundFile(io.BytesIO(data[:-4])) as sound:
            centred: NDArray[np.int32] = sound.read(count + 1, "int32")
    except soundfile.SoundFileError as error:
        raise ValueError("a chunk is no FLAC") from error
    if centred.shape != (count,):
        raise ValueError("a chunk has the wrong size")
    return (centred >> (32 - _FLAC_BITS)) + np.int32(int.from_bytes(data[-4:], "little", signed=True))


def _from_planes(data: bytes, count: int) -> Counts:
    unpacked = _inflated(data, 8 * count + 4)
    if len(unpacked) - 4 not in (2 * count, 4 * count, 8 * count):
        raise ValueError("a chunk has the wrong size")
    planes = np.frombuffer(unpacked, np.uint8, offset=4).reshape(-1, count)
    if len(planes) == 8:
        return planes.T.copy().view("<f8").ravel()
    folded = planes[0].astype(np.uint16 if len(planes) == 2 else np.uint32)
    for place in range(1, len(planes)):
        folded |= planes[place].astype(folded.dtype) << (8 * place)
    above: NDArray[np.int32] = ((folded >> 1) ^ -(folded & 1)).cumsum(dtype=folded.dtype).astype(np.int32)
    return above + np.int32(int.from_bytes(unpacked[:4], "little", signed=True))
