"""The topics of version 1. A computer writes only under its own name, which access rules can enforce."""

import re
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, unquote

from monitor.model.network_names import IDENTIFIER

ROOT = "bedbeat/v1"
ANY = "+"
NO_COMPUTER = "no-such-computer"
"""It is never removed, so a broker that echoes under this name has no access rules."""

Side = Literal["bedsides", "stations"]

_TOPIC = re.compile(
    rf"{ROOT}/{IDENTIFIER}/(?:bedsides|stations|removed)/({IDENTIFIER})/([a-z]+)(?:/([^/]{{1,500}}))?"
)


@dataclass(frozen=True, slots=True)
class Source:
    """What a topic says of its message."""

    computer: str
    kind: str
    subject: str


def parse_topic(topic: str) -> Source | None:
    found = _TOPIC.fullmatch(topic)
    return Source(found[1], found[2], unquote(found[3] or "")) if found else None


@dataclass(frozen=True)
class Topics:
    ward: str

    def under(self, side: Side, computer: str, rest: str) -> str:
        return f"{ROOT}/{self.ward}/{side}/{computer}/{rest}"

    def echo(self, side: Side, computer: str) -> str:
        return self.under(side, computer, "echo")

    def roster(self, bedside: str) -> str:
        return self.under("bedsides", bedside, "roster")

    def status(self, bedside: str) -> str:
        return self.under("bedsides", bedside, "status")

    def nameless_status(self, bedside: str) -> str:
        return self.under("bedsides", bedside, "nameless")

    def traces(self, bedside: str, bed: str) -> str:
        return self.under("bedsides", bedside, f"traces/{quote(bed, safe='')}")

    def answers(self, bedside: str, station: str) -> str:
        return self.under("bedsides", bedside, f"answers/{station}")

    def watch(self, station: str) -> str:
        return self.under("stations", station, "watch")

    def questions(self, station: str, bedside: str) -> str:
        return self.under("stations", station, f"questions/{bedside}")

    def commands(self, station: str, bedside: str) -> str:
        return self.under("stations", station, f"commands/{bedside}")

    def removed(self, bedside: str, account: str) -> str:
        """The access rules let an account hear itself here only once that bedside has been removed."""
        return f"{ROOT}/{self.ward}/removed/{bedside}/probe/{account}"
