"""Text in the encodings that Notepad and spreadsheets save."""

from storage.errors import StorageError

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "euc_kr", "cp1252", "cp949", "latin_1", "utf_16_le", "utf_16_be"]
"""The likeliest first. "µV" in CP1252 is also a rare syllable of CP949, but none of its core, EUC-KR."""
_READ_AS = {"utf_8": "utf_8_sig", "euc_kr": "cp949", "latin_1": "cp1252"}
"""Latin-1 lets in the stray bytes that CP1252 lacks, such as a board's noise as it starts."""


def encoding_of(data: bytes) -> str | None:
    """None for bytes that are no text."""
    from charset_normalizer import from_bytes

    # A few words fit several encodings, and any two bytes are some letter of UTF-16 that has no mark.
    ranked = [
        (name.startswith("utf_16_"), name != "utf_8", match.chaos, _ENCODINGS.index(name))
        for match in from_bytes(data, cp_isolation=_ENCODINGS, threshold=1)
        for name in match.could_be_from_charset
    ]
    best = _ENCODINGS[min(ranked)[-1]] if ranked else ""
    return _READ_AS.get(best, best) or None


def decode_text(data: bytes) -> str:
    """Decode a whole file. Lines end in a plain newline afterwards."""
    if (encoding := encoding_of(data)) is None:
        raise StorageError("It is not text in a known encoding; save it as UTF-8.")
    return data.decode(encoding, "replace").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
