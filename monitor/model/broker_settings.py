"""The `[broker]` table of a ward file or a station file."""

import ipaddress
import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.settings import Table

IDENTIFIER = r"[a-z0-9][a-z0-9_-]{0,31}"
TLS_PORT, PLAIN_PORT = 8883, 1883

_HOST_NAME = re.compile(r"(?=.{1,253}\Z)[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*")


def checked_identifier(text: str) -> str:
    if not re.fullmatch(IDENTIFIER, text):
        raise ValueError("expected 1 to 32 small letters, digits, - or _, such as room-12")
    return text


def checked_host(text: str) -> str:
    if not (_HOST_NAME.fullmatch(text) or ip_address(text)):
        raise ValueError("expected a host name or an IP address, with no scheme and no port")
    return text


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def account_name(ward: str, computer: str) -> str:
    return f"{ward}.{computer}"


_Identifier = Annotated[str, AfterValidator(checked_identifier)]
_File = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]+$")]


class BrokerSettings(Table):
    """Files are relative to the file that holds the table. The password is never in the table itself."""

    host: Annotated[str, AfterValidator(checked_host)]
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    ward: _Identifier
    computer: _Identifier
    password_file: _File | None = None
    ca_file: _File | None = None
    """Without it, the system's certificate authorities are trusted."""
    tls: bool = True
    allow_plain_tcp: bool = False
    view_only: bool = False
    names: bool = True
    """False for a viewer whose account may read no patient's name or ID."""

    @model_validator(mode="after")
    def _keeps_patients_off_open_wires(self) -> Self:
        if not (self.tls or self.allow_plain_tcp or is_loopback(self.host)):
            raise ValueError(
                "tls = false would send the password and patients' data readable over the network; "
                "use TLS, or add allow_plain_tcp = true"
            )
        return self

    @property
    def tcp_port(self) -> int:
        return self.port or (TLS_PORT if self.tls else PLAIN_PORT)

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.tcp_port}" if ":" in self.host else f"{self.host}:{self.tcp_port}"

    @property
    def account(self) -> str:
        return account_name(self.ward, self.computer)
