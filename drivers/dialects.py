"""The ways in which firmware may depart from Bedbeat's own two wire formats."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.protocols.checksums import ByteRule, WordRule
from drivers.setting_types import Command, HexBytes, Table, command_bytes

ByteOrder = Literal["big", "little"]
PacketFields = Literal[
    "type length index",
    "type index length",
    "length type index",
    "length index type",
    "index type length",
    "index length type",
]
_Bits = Annotated[int, Field(ge=8, le=32)]


def _bytes_long(count: int) -> AfterValidator:
    def check(text: str) -> str:
        if len(command_bytes(text)) != count:
            raise ValueError(f'expected {count} letters, or as many bytes after "hex:"')
        return text

    return AfterValidator(check)


class Dialect(Table):
    """The parts of the 18-byte frames that their publication leaves open."""

    byte_order: ByteOrder = Field(default="big", title="Byte order")
    date_time: Literal["binary", "bcd"] = Field(default="binary", title="Date and time")
    temperature: Literal["ascii", "binary"] = Field(default="ascii", title="Temperature")
    checksum_from: Literal[0, 1, 3] = Field(default=0, title="Checksum from byte")


class TagDialect(Dialect):
    """With the parts in which a tag may depart from its publication."""

    checksum: ByteRule = Field(default="sum", title="Checksum")
    request_header: Annotated[Command, _bytes_long(3)] = Field(default="SMS", title="Header of a request")
    reply_header: Annotated[Command, _bytes_long(3)] = Field(default="SSL", title="Header of a reply")
    frame_end: Annotated[Command, _bytes_long(1)] = Field(default="E", title="End of a frame")
    field_order: Literal["rate_first", "temperature_first"] = Field(
        default="rate_first", title="Fields of a reply"
    )

    @model_validator(mode="after")
    def _tells_requests_from_replies(self) -> Self:
        if command_bytes(self.request_header) == command_bytes(self.reply_header):
            raise ValueError("expected two different headers, or an echo would pass for a reply")
        return self


class PacketDialect(Table):
    """The layout of stream packets."""

    sync: HexBytes = Field(default="A5 5A", title="Packet header, hex")
    packet_fields: PacketFields = Field(default="type length index", title="Fields of a packet")
    packet_order: ByteOrder = Field(default="little", title="Byte order of index and samples")
    crc: WordRule = Field(default="ccitt_false", title="CRC")
    crc_from: Literal["type", "sync", "payload"] = Field(default="type", title="CRC from")
    """`type` stands for the first field after the header."""
    crc_order: ByteOrder = Field(default="little", title="Byte order of the CRC")
    pcg_bits: _Bits = Field(default=16, title="Bits of a PCG sample")
    ppg_bits: _Bits = Field(default=24, title="Bits of a PPG sample")
    bcg_bits: _Bits = Field(default=12, title="Bits of a BCG sample")
