def held_bytes(decoder):
    """In its buffer, its unfinished line and the lines that it does not believe yet."""
    held = [getattr(decoder, name) for name in ("_buffer", "_line") if hasattr(decoder, name)]
    assert held
    return sum(map(len, held)) + sum(len(line) for _, line in getattr(decoder, "_unproven", None) or [])
