"""Bytes as people read and type them. Nothing that is shown can act as an escape or as markup."""

import re

LONGEST_MESSAGE = 4096

_DOTS = bytes(byte if 0x20 <= byte < 0x7F else ord(".") for byte in range(256))
_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]{2}|.?)", re.DOTALL)
_NAMED_ESCAPES = {b"r": b"\r", b"n": b"\n", b"t": b"\t", b"0": b"\0", b"\\": b"\\"}


def as_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def as_text(data: bytes) -> str:
    """A letter for each byte, and a dot for any but printable ASCII."""
    return data.translate(_DOTS).decode("ascii")


def as_command(data: bytes) -> str:
    """As a ward file holds bytes to send."""
    is_text = re.fullmatch(rb"[\r\n -~]*", data) and not data.startswith(b"hex:")
    return data.decode() if is_text else f"hex:{as_hex(data)}"


def parse_hex(text: str) -> bytes:
    words = [word.lower().removeprefix("0x") for word in re.split(r"[\s,:]+", text) if word]
    for word in words:
        if not re.fullmatch(r"([0-9a-f]{2})+", word):
            raise ValueError(f"{word[:20]!r} is not hex. Type pairs of digits, such as A5 5A 01.")
    return _checked(bytes.fromhex("".join(words)))


def parse_text(text: str) -> bytes:
    def unescape(match: re.Match[bytes]) -> bytes:
        if len(match[1]) == 3:
            return bytes([int(match[1][1:], 16)])
        if match[1] not in _NAMED_ESCAPES:
            raise ValueError(r"That escape is unknown. Use \r, \n, \t, \0, \\ or \x with two hex digits.")
        return _NAMED_ESCAPES[match[1]]

    return _checked(_ESCAPE.sub(unescape, text.encode(errors="replace")))


def _checked(message: bytes) -> bytes:
    if not 0 < len(message) <= LONGEST_MESSAGE:
        raise ValueError(f"A message has 1 to {LONGEST_MESSAGE} bytes, and this has {len(message)}.")
    return message
