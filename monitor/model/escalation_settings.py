"""The `[escalation]` table of a ward file: where a high alarm goes when nobody acknowledges it."""

from typing import Annotated, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from drivers.setting_types import Table
from monitor.model.network_names import is_loopback

WAITS_S = (10, 1800)


def _checked_url(text: str) -> str:
    parts = urlsplit(text := text.strip())
    is_plain = text.isascii() and text.isprintable() and " " not in text
    if not (is_plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0):
        raise ValueError("expected an address that begins with https:// or http://, with no spaces")
    if parts.username is not None:
        raise ValueError("expected no user name or password in the address; use token")
    return text


_Url = Annotated[str, Field(max_length=2000), AfterValidator(_checked_url)]
_Token = Annotated[str, Field(max_length=2000, pattern=r"^[!-~]+$")]
_Wait = Annotated[int, Field(ge=WAITS_S[0], le=WAITS_S[1])]


class Address(NamedTuple):
    title: str
    """What is shown and logged, since the rest of an address is often its password."""
    url: str
    token: str | None
    after_s: int
    """From the start of the alarm."""


class EscalationSettings(Table):
    url: _Url
    token: _Token | None = None
    after_s: _Wait = 60
    second_url: _Url | None = None
    second_token: _Token | None = None
    second_after_s: _Wait = 120
    """From the post to the first address."""
    names: bool = False

    @model_validator(mode="after")
    def _keeps_names_off_open_wires(self) -> Self:
        for parts in (urlsplit(address.url) for address in self.addresses):
            if self.names and parts.scheme == "http" and not is_loopback(parts.hostname or ""):
                raise ValueError("expected https:// addresses, since patients' names are to be sent")
        return self

    @property
    def addresses(self) -> list[Address]:
        first = Address("the first address", self.url, self.token, self.after_s)
        if not self.second_url:
            return [first]
        second_s = self.after_s + self.second_after_s
        return [first, Address("the second address", self.second_url, self.second_token, second_s)]
