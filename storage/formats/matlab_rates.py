"""Which of a .mat file's rates and time vectors belongs to which signal."""

import re

from storage.signal_file import is_oxygen_name, signal_named

_RATE_WORDS = re.compile(r"\b(fs|sr|srate|sfreq|rate hz|sampl(e|ing)? ?(rate|freq[a-z]*))\b|^rate$")
_TIME_WORDS = re.compile(r"\b(t|ts|time[a-z]*|stamps?|vec(tor)?|axis|[mun]?s|secs?|seconds?)\b")
_OTHER_SIGNALS = re.compile(r"e[cekmo]g|eda|gsr|resp[a-z]*|acc[a-z]*|gyro[a-z]*|abp|bp|temp|flow|audio|co|hr")
_NEUTRAL = {"hz", "data", "signal", "sig", "raw", "in"}
_MOST_RATE_RATIO = 16
"""A vector that is this much shorter than another is taken for a list of events, and not for a signal."""


def _spaced(name: str) -> str:
    """`fsECG2` is `fs ecg 2`."""
    split = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return re.sub(r"[_ ]+", " ", split).lower()


def _words(name: str) -> set[str]:
    return set(re.split(r"[. ]", _spaced(name))) - {""}


def is_rate_name(name: str) -> bool:
    return bool(_RATE_WORDS.search(_spaced(name)))


def _owner(name: str, own_words: re.Pattern[str], vectors: set[str]) -> set[str]:
    """The words that say whose it is: `ecg` in `fs_ecg`, `ecg.fs` and `fs.ecg`, but none in `header.fs`."""
    spaced = _spaced(name)
    found = own_words.search(spaced)
    at = spaced.rfind(".", 0, found.start() if found else None) + 1
    named = {word for vector in vectors for word in _words(vector)}
    outer = {
        word
        for word in _words(spaced[:at])
        if word in named
        or _OTHER_SIGNALS.fullmatch(word)
        or signal_named(word)
        or is_oxygen_name(spaced[:at])
    }
    return (outer | _words(own_words.sub(" ", spaced[at:]))) - _NEUTRAL


def rates_of_vectors(rates_hz: dict[str, float], lengths: dict[str, int]) -> dict[str, str]:
    """For each vector whose rate the file settles, the variable that holds it."""
    owners = {rate: _owner(rate, _RATE_WORDS, set(lengths)) for rate in rates_hz}
    found = {}
    for vector in lengths:
        fitting = [rate for rate in rates_hz if owners[rate] <= _words(vector)]
        closest = [rate for rate in fitting if len(owners[rate]) == max(len(owners[r]) for r in fitting)]
        if len({rates_hz[rate] for rate in closest}) == 1:
            found[vector] = closest[0]

    # Signals of one recording that differ in length differ in rate, so a rate that they share is one's alone.
    def is_contested(vector: str) -> bool:
        sizes = (
            sorted((lengths[vector], lengths[other])) for other in found if found[other] == found[vector]
        )
        return any(1.02 * shorter < longer < _MOST_RATE_RATIO * shorter for shorter, longer in sizes)

    return {vector: rate for vector, rate in found.items() if not is_contested(vector)}


def may_time(time_name: str, vector: str, vectors: set[str]) -> bool:
    """False if the time vector is named after another."""
    named = {word for other in vectors for word in _words(other)}
    return _owner(time_name, _TIME_WORDS, vectors) & named <= _words(vector)
