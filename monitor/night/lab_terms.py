"""What the words in a lab's scoring mean. Each program, and each language, has its own."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from monitor.night.episodes import Kind


class Stage(StrEnum):
    WAKE = "W"
    REM = "R"
    N1 = "N1"
    N2 = "N2"
    N3 = "N3"
    NREM = "N"
    """Sleep that is not REM, where a recorder tells no more."""
    UNSCORED = "?"

    @property
    def is_sleep(self) -> bool:
        return self not in (Stage.WAKE, Stage.UNSCORED)


STAGE_CODES = {0: Stage.WAKE, 1: Stage.N1, 2: Stage.N2, 3: Stage.N3, 4: Stage.N3, 5: Stage.REM}
"""Of a hypnogram channel. The older stage 4 is part of N3."""

_STAGE_WORDS = r"(?:sleep|schlaf|stage|stadium|stade|schlafstadium)"
_STAGES = {
    # The AASM has no stage for an epoch of movement, and it is no sleep.
    Stage.WAKE: r"w|wk|wake|awake|wach|eveil|vigilia|movement(?: time)?|mt|bewegung",
    Stage.REM: r"r|rem",
    Stage.N1: r"(?:n|nrem|nonrem|non rem|s) ?1",
    Stage.N2: r"(?:n|nrem|nonrem|non rem|s) ?2",
    Stage.N3: r"(?:n|nrem|nonrem|non rem|s) ?[34]|sws|tiefschlaf",
    Stage.NREM: r"n|nrem|nonrem|non rem|leichtschlaf|transitional",
    Stage.UNSCORED: r"\?|unscored|no|not scored",
}
_STAGE = re.compile(rf"(?P<before>(?:{_STAGE_WORDS} ?)*)(?P<name>.+?)(?P<after>(?: {_STAGE_WORDS})*)")

_APNOEA = r"\bapn(?:o?ea|oe|ee|eu|eia)[sn]?\b"
_HYPOPNOEA = r"\b(?:h[iy]|i)popn"
_AROUSAL = r"arousal|micro ?eveil|microdespertar|weckreaktion"
# The first that fits counts, so what only speaks of an apnoea comes before the apnoea itself.
_EVENTS = (
    (None, r"^(?:alarm|rejected|no|kein|keine)\b|autonom|\bptt\b|\bindex\b|artefa[ck]t|artifact"),
    (Kind.RERA, r"^rera(?! arousal)\b|effort related|\(rera\)|^arousal rera"),
    (Kind.HYPOPNOEA, rf"{_HYPOPNOEA}\w* (?:with|mit|avec|con|w)\b"),
    (Kind.AROUSAL, rf"^(?!.*{_APNOEA} (?:with|mit|avec|con|w)\b).*(?:{_AROUSAL})"),
    (Kind.HYPOPNOEA, rf"{_HYPOPNOEA}|^(?:obstructive|central|mixed)hypopn|^(?:oh|ch|hyp)$"),
    (Kind.OBSTRUCTIVE_APNOEA, rf"^(?=.*\bob?st).*{_APNOEA}|^obstructiveapn|^oa$"),
    (Kind.CENTRAL_APNOEA, rf"^(?=.*\b[cz]ent).*{_APNOEA}|^centralapn|^ca$|^clear airway$"),
    (Kind.MIXED_APNOEA, rf"^(?=.*\b(?:mix|mist|gemischt|gemengd)).*{_APNOEA}|^mixedapn|^ma$"),
    (Kind.APNOEA, _APNOEA),
)
_LIGHTS = re.compile(r"(?:lights?|licht) ?(?:(?P<off>off|out|aus)|on|an)\b")
_MOST_WORDS = 6
"""A longer text is somebody's note."""


@lru_cache(maxsize=1024)
def stage_named(text: str) -> Stage | None:
    found = _STAGE.fullmatch(_plain(text))
    if found is None:
        return None
    if (found["before"] or found["after"]) and re.fullmatch(r"s?0|[1-4]", found["name"]):
        return STAGE_CODES[int(found["name"][-1])]
    return next((stage for stage, names in _STAGES.items() if re.fullmatch(names, found["name"])), None)


@lru_cache(maxsize=1024)
def kind_named(text: str) -> Kind | None:
    """Of an event that counts towards an index."""
    plain = _plain(text)
    if len(plain.split()) > _MOST_WORDS:
        return None
    return next((kind for kind, pattern in _EVENTS if re.search(pattern, plain)), None)


def is_artefact(text: str) -> bool:
    """Of an epoch that could not be scored."""
    return bool(re.fullmatch(r"a|arte?i?fa[ck]t|undefined|undefiniert|unknown|gap", _plain(text)))


def are_lights_off(text: str) -> bool | None:
    """None for a text that is not about the lights."""
    found = _LIGHTS.match(_plain(text))
    return bool(found["off"]) if found else None


def _plain(text: str) -> str:
    """In small letters with no accents. Some programs add a channel after `@@`, or a second name after `|`.

    Bedbeat adds the former type of an event that was changed.
    """
    first = re.split(r"\||@@|\(was:", text[:200])[0].casefold()
    bare = "".join(c for c in unicodedata.normalize("NFKD", first) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[-_:./]", " ", bare).split())
