"""The checksum rules that a device's settings can name."""

from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Literal

from fastcrc import crc8, crc16

ByteRule = Literal["sum", "xor", "negated_sum", "inverted_sum"]
WordRule = Literal["ccitt_false", "xmodem", "kermit", "mcrf4xx", "x25", "modbus", "arc", "sum"]
Rule = Callable[[bytes], int]

BYTE_RULES: dict[ByteRule, Rule] = {
    "sum": lambda data: sum(data) & 0xFF,
    "xor": lambda data: reduce(xor, data, 0),
    "negated_sum": lambda data: -sum(data) & 0xFF,
    "inverted_sum": lambda data: ~sum(data) & 0xFF,
}
WORD_RULES: dict[WordRule, Rule] = {
    "ccitt_false": crc16.ibm_3740,
    "xmodem": crc16.xmodem,
    "kermit": crc16.kermit,
    "mcrf4xx": crc16.mcrf4xx,
    "x25": crc16.ibm_sdlc,
    "modbus": crc16.modbus,
    "arc": crc16.arc,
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
crc8_maxim = crc8.maxim_dow
