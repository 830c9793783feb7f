"""The names of the months and of the halves of the day, in the languages that recorders are set to."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

_LANGUAGES = (
    "en es fr de it pt nl ko zh ja ru pl tr sv da nb fi cs sk hu el ro uk bg hr sl sr et lt lv is ca id ms "
    "vi th hi ar fa he"
)
"""Of those that know as many of a text's words, the first is taken."""
_WORD = re.compile(r"[^\d\s!-@\[-`{-~]+")
"""Whatever stands between digits, spaces and punctuation, since \\w leaves out the vowels of some scripts."""
_LETTER = re.compile("[a-z]")
_NO_MEANING = frozenset(["t", "z", "utc", "gmt", *"年月日년월일"])


class Meaning(NamedTuple):
    month: int | None = None
    is_afternoon: bool | None = None


def _words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=256)
def meaning_of(text: str) -> Meaning:
    """Of the words in a date or a time. Other languages are loaded only while a word is unknown."""
    words = [word for word in _words(text.replace("日", " ")) if word not in _NO_MEANING]
    best: tuple[int, list[Meaning]] = (0, [])
    for language in _LANGUAGES.split() if words else ():
        known = _vocabulary(language)
        # "p. m." is written in two parts.
        pairs = [known[first + second] for first, second in pairwise(words) if first + second in known]
        singles = [
            known[word] for word in dict.fromkeys(words) if word in known and not _LETTER.fullmatch(word)
        ]
        count = 2 * len(pairs) + len(singles)
        best = (count, pairs + singles) if count > best[0] else best
        if count >= len(set(words)):
            break
    return Meaning(
        next((each.month for each in best[1] if each.month), None),
        next((each.is_afternoon for each in best[1] if each.is_afternoon is not None), None),
    )


@cache
def _vocabulary(language: str) -> dict[str, Meaning]:
    names = {"".join(_words(name)): meaning for name, meaning in _names(language)}
    # Windows and some programs cut every month to three letters, and many write AM and PM in any language.
    months = {name: meaning for name, meaning in names.items() if meaning.month}
    cut = {name[:size]: meaning for name, meaning in months.items() for size in (3, 4)}
    clear = {
        start: m for start, m in cut.items() if all(months[n] == m for n in months if n.startswith(start))
    }
    return clear | names | {"am": Meaning(is_afternoon=False), "pm": Meaning(is_afternoon=True)}


def _names(language: str) -> Iterator[tuple[str, Meaning]]:
    from babel import dates

    widths: tuple[Literal["abbreviated", "wide"], ...] = ("abbreviated", "wide")
    contexts: tuple[Literal["format", "stand-alone"], ...] = ("format", "stand-alone")
    for width in widths:
        for context in contexts:
            yield from ((name, Meaning()) for name in dates.get_day_names(width, context, language).values())
    for width in widths:
        for context in contexts:
            for half, name in dates.get_period_names(width, context, language).items():
                if half in ("am", "pm"):
                    yield name, Meaning(is_afternoon=half == "pm")
            for month, name in dates.get_month_names(width, context, language).items():
                if not re.search(r"\d", name):
                    yield name, Meaning(month)
