"""The `[broker]` table of a ward file or a station file."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.setting_types import Table
from monitor.model.network_names import (
    PLAIN_PORT,
    TLS_PORT,
    account_name,
    checked_host,
    checked_identifier,
    is_loopback,
)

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
