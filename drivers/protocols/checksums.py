"""The checksum rules that a device's settings can name."""

from binascii import crc_hqx
from collections.abc import Callable
from functools import partial, reduce
from operator import xor
from typing import Literal

ByteRule = Literal["sum", "xor", "negated_sum", "inverted_sum"]
WordRule = Literal["ccitt_false", "xmodem", "kermit", "mcrf4xx", "x25", "modbus", "arc", "sum"]
Rule = Callable[[bytes], int]


def _reflected_crc(polynomial: int, start: int, final_xor: int = 0) -> Rule:
    table = list(range(256))
    for _ in range(8):
        table = [entry >> 1 ^ polynomial * (entry & 1) for entry in table]

    def rule(data: bytes) -> int:
        crc = start
        for byte in data:
            crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
        return crc ^ final_xor

    return rule


def _ccitt(start: int, data: bytes) -> int:
    return crc_hqx(data, start)


BYTE_RULES: dict[ByteRule, Rule] = {
    "sum": lambda data: sum(data) & 0xFF,
    "xor": lambda data: reduce(xor, data, 0),
    "negated_sum": lambda data: -sum(data) & 0xFF,
    "inverted_sum": lambda data: ~sum(data) & 0xFF,
}
WORD_RULES: dict[WordRule, Rule] = {
    "ccitt_false": partial(_ccitt, 0xFFFF),
    "xmodem": partial(_ccitt, 0),
    "kermit": _reflected_crc(0x8408, 0),
    "mcrf4xx": _reflected_crc(0x8408, 0xFFFF),
    "x25": _reflected_crc(0x8408, 0xFFFF, 0xFFFF),
    "modbus": _reflected_crc(0xA001, 0xFFFF),
    "arc": _reflected_crc(0xA001, 0),
    "sum": lambda data: sum(data) & 0xFFFF,
}
WORD_RULE_TITLES: dict[WordRule, str] = {
    "ccitt_false": "CRC-16/CCITT-FALSE",
    "xmodem": "CRC-16/XMODEM",
    "kermit": "CRC-16/KERMIT",
    "mcrf4xx": "CRC-16/MCRF4XX",
    "x25": "CRC-16/X-25",
    "modbus": "CRC-16/MODBUS",
    "arc": "CRC-16/ARC",
    "sum": "the 16-bit sum",
}
crc8_maxim = _reflected_crc(0x8C, 0)
