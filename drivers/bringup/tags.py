"""Finds the RF-Tags on a line. A tag speaks only when asked, by its own ID and in its own dialect."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import product
from typing import Any, get_args

from drivers.bringup.checksums import TAG_RULES, tag_dialects, tag_rule
from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Line
from drivers.bringup.notation import as_command, as_hex
from drivers.bringup.talker import UNLIKELY_USER_ID, compose_request
from drivers.dialects import ByteOrder, Dialect, TagDialect
from drivers.protocols.protocol import POSSIBLE_HR_BPM, POSSIBLE_TEMP_TENTHS_C
from drivers.protocols.tag_frames import (
    FRAME_BYTES,
    Reply,
    TagFrameDecoder,
    checksum,
    decode_stamp,
    encode_stamp,
    layout,
)
from drivers.settings import MOST_TAGS_A_PORT, RfTagSettings

ORDERS: tuple[ByteOrder, ...] = get_args(ByteOrder)
SEARCH_DIALECTS = tuple(rule.model_copy(update={"byte_order": o}) for o in ORDERS for rule in TAG_RULES[:2])
RARE_DIALECTS = tuple(rule.model_copy(update={"byte_order": o}) for o in ORDERS for rule in TAG_RULES[2:])

_AT = layout(TAG_RULES[0])
_ANY_NOTATION_TIME = datetime(2009, 1, 2, 3, 4, 5)  # noqa: DTZ001 - the same bytes in binary and in BCD
_REPLY_WAIT_S = 0.3
_ENOUGH_REPLIES = 3
_NEIGHBOUR_IDS = range(33)
_READING_KEYS = ("byte_order", "field_order", "temperature")
_ALWAYS_NAMED = {"byte_order", "date_time", "temperature", "checksum_from"}


def _shape(header: bytes, end: bytes) -> re.Pattern[bytes]:
    """With no `end`, any last byte will do."""
    between = FRAME_BYTES - len(header) - len(end)
    return re.compile(re.escape(header) + b".{%d}" % between + re.escape(end), re.DOTALL)


REPLY_SHAPE = _shape(_AT.reply_header, _AT.frame_end)


def search_requests(
    user_ids: Iterable[int], dialects: Sequence[Dialect] = SEARCH_DIALECTS
) -> Iterator[bytes]:
    for user_id in user_ids:
        for dialect in dialects:
            yield compose_request(user_id, 1, _ANY_NOTATION_TIME, dialect)


def good_replies(data: bytes, dialect: Dialect) -> list[bytes]:
    at = layout(dialect)
    replies = _shape(at.reply_header, at.frame_end).findall(data)
    return [reply for reply in replies if reply[at.checksum][0] == checksum(reply, dialect)]


def interview_tags(line: Line, given_ids: tuple[int, ...], ends_s: float) -> Finding | None:
    """Follows up any reply that the line has heard, until `ends_s` on the line's clock at the latest."""
    for dialect in _possible_dialects(line.heard.foreign):
        if finding := _Interview(line, dialect, given_ids, ends_s).hold():
            return finding
    if 0 < len(replies := REPLY_SHAPE.findall(line.heard.data)) < _ENOUGH_REPLIES:
        # One reply cannot tell a damaged frame from another checksum rule.
        line.send(search_requests([int.from_bytes(replies[0][_AT.user_id], "big")] * _ENOUGH_REPLIES))
        line.listen(_REPLY_WAIT_S)
        if len(REPLY_SHAPE.findall(line.heard.data)) >= _ENOUGH_REPLIES:
            return interview_tags(line, given_ids, ends_s)
    return None


def _possible_dialects(data: bytes) -> list[TagDialect]:
    """Another header is believed only where all that came is whole frames."""
    header = _AT.reply_header
    if header not in data:
        header = data[_AT.header]
        if header == _AT.request_header or not data or data.count(header) * FRAME_BYTES != len(data):
            return []
    if not (replies := _shape(header, b"").findall(data)):
        return []
    end = Counter(reply[_AT.end] for reply in replies).most_common(1)[0][0]
    marks = {"reply_header": as_command(header), "frame_end": as_command(end)}
    return [dialect.model_copy(update=marks) for dialect in tag_dialects(replies)]


class _Interview:
    """Until the byte order is known, IDs are the number that their bytes give when read big-endian."""

    def __init__(self, line: Line, dialect: TagDialect, given_ids: tuple[int, ...], ends_s: float) -> None:
        self._line = line
        self._dialect = dialect
        self._given_ids = given_ids
        self._ends_s = ends_s
        self._finding = Finding(RfTagSettings.title, [], [])

    def hold(self) -> Finding | None:
        if not self._replies() or not self._waits_to_be_asked():
            return None
        first_id = int.from_bytes(self._replies()[0][_AT.user_id], "big")
        if not self._find_date_time(first_id):
            return None
        answers_any = any(r[_AT.user_id] == UNLIKELY_USER_ID.to_bytes(2) for r in self._ask(UNLIKELY_USER_ID))
        self._find_readings(first_id, answers_any)
        user_ids, replies = self._user_ids(answers_any), self._replies()
        self._finding.evidence.insert(
            0, f"{len(replies)} replies of {FRAME_BYTES} bytes had a good checksum, {tag_rule(replies)}."
        )
        keys = self._dialect.model_dump(exclude_defaults=True) | self._dialect.model_dump(
            include=_ALWAYS_NAMED
        )
        self._finding.tables = [{"type": "rftag", "user_id": user_id, **keys} for user_id in user_ids]
        return self._finding

    def _replies(self) -> list[bytes]:
        return good_replies(self._line.heard.data, self._dialect)

    def _set(self, **keys: Any) -> None:
        self._dialect = self._dialect.model_copy(update=keys)

    def _ask(self, wire_id: int, date_time: str = "") -> list[bytes]:
        before = len(self._replies())
        dialect = self._dialect.model_copy(update={"date_time": date_time or self._dialect.date_time})
        self._line.send([compose_request(wire_id, 1, _now(), dialect)])
        ends_s = self._line.elapsed_s + _REPLY_WAIT_S
        while self._line.elapsed_s < ends_s and len(self._replies()) == before:
            self._line.listen(0.02)
        return self._replies()[before:]

    def _waits_to_be_asked(self) -> bool:
        """A stream's frames can pass for replies with another header."""
        self._line.listen(0.1)  # for answers to the search that are still on their way
        return layout(self._dialect).reply_header == _AT.reply_header or not self._line.listen(_REPLY_WAIT_S)

    def _find_date_time(self, wire_id: int) -> bool:
        """False if the tag never answers again, and so was none."""
        own_stamp = self._replies()[0][_AT.stamp]
        notation = next(
            (each for each in ("binary", "binary", "bcd", "bcd") if self._ask(wire_id, each)), None
        )
        if notation is None:
            return False
        if notation == "bcd" and self._ask(wire_id, "binary"):
            notation = "binary"
        possible = [each for each in ("binary", "bcd") if decode_stamp(own_stamp, _dated(each))]
        today = [each for each in possible if own_stamp[:3] == encode_stamp(_now(), _dated(each))[:3]]
        if notation == "bcd":
            self._finding.evidence.append("It answers only when the date and time are BCD.")
        elif len(known := today or possible) == 1:
            notation = known[0]
            self._finding.evidence.append(f"Its own date and time, {as_hex(own_stamp)}, are {notation}.")
        else:
            self._finding.doubts.append(
                "Its replies do not show whether it keeps the date in binary or BCD. It answers to binary."
            )
        self._set(date_time=notation)
        return True

    def _find_readings(self, wire_id: int, answers_any: bool) -> None:
        """A tag needs some seconds of sound before it has a heart rate to tell the order by."""
        as_read = {order: int.from_bytes(wire_id.to_bytes(2), order) for order in ORDERS}
        named = [order for order in ORDERS if as_read[order] in self._given_ids and not answers_any]
        while True:
            fitting = _likeliest_readings(self._replies(), self._dialect)
            orders = {each.byte_order for each in fitting}
            if len(orders) > 1 and len(named) == 1:
                fitting = [each for each in fitting if each.byte_order in named]
            if len(fitting) == 1 or self._line.elapsed_s >= self._ends_s - 2 * _REPLY_WAIT_S:
                break
            self._ask(wire_id)
            self._line.listen(0.2)
        if not fitting:
            body = as_hex(self._replies()[-1][_AT.stamp.stop : _AT.checksum.start])
            text = (
                f"A tag answers, but in no order do the bytes {body} hold a heart rate and a temperature. "
                "Send the rate in two bytes, then the temperature in three."
            )
            likely = {"type": "rftag", "user_id": wire_id, **self._dialect.model_dump(exclude_defaults=True)}
            self._finding.obstacle = Diagnosis("format", text, self._line.heard.baud, likely)
            return
        self._dialect = min(fitting, key=lambda each: 0 if answers_any else as_read[each.byte_order])
        if open_keys := [key for key in _READING_KEYS if len({getattr(each, key) for each in fitting}) > 1]:
            self._finding.doubts.append(
                f"It found no heart rate, so {open_keys[0]} is a guess. Put it on a chest and probe again."
            )
        if reading := _reading(self._replies()[-1], self._dialect):
            self._finding.evidence.append(
                f"Read so, its last reply is {reading.hr_bpm} bpm and {reading.temp_tenths_c / 10} °C."
            )

    def _user_ids(self, answers_any: bool) -> list[int]:
        if answers_any:
            self._finding.evidence.append("It answers to any user ID, so it cannot share a port.")
            return list(self._given_ids[:1] or [1])
        others = self._given_ids or _NEIGHBOUR_IDS
        requests = (compose_request(user_id, 1, _now(), self._dialect) for user_id in others)
        asked = self._line.send(requests, until=lambda: self._line.elapsed_s > self._ends_s)
        self._line.listen(0.1)
        heard_ids = {
            int.from_bytes(reply[_AT.user_id], self._dialect.byte_order) for reply in self._replies()
        }
        found = sorted(heard_ids)[:MOST_TAGS_A_PORT]
        self._finding.evidence.append(f"User ID {', '.join(map(str, found))} answered.")
        if missing := sorted(set(self._given_ids) - set(found)):
            self._finding.doubts.append(f"User ID {', '.join(map(str, missing))} did not answer.")
        elif not self._given_ids:
            self._finding.doubts.append(
                f"More tags with IDs from {asked} up may be there. Name them with --user-id."
            )
        return found


def _now() -> datetime:
    return datetime.now()  # noqa: DTZ005 - the tag keeps local time


def _dated(notation: str) -> Dialect:
    return Dialect.model_validate({"date_time": notation})


def _reading(reply: bytes, dialect: TagDialect) -> Reply | None:
    """None unless each number is possible, or is the 0 that stands for none."""
    frame = TagFrameDecoder(dialect).feed(reply)[0]
    if not isinstance(frame, Reply):
        return None
    possible_rate = not frame.hr_bpm or frame.hr_bpm in POSSIBLE_HR_BPM
    possible_temp = not frame.temp_tenths_c or frame.temp_tenths_c in POSSIBLE_TEMP_TENTHS_C
    return frame if possible_rate and possible_temp else None


def _likeliest_readings(replies: list[bytes], dialect: TagDialect) -> list[TagDialect]:
    """A tag always has a temperature before it has a rate, so a lone number is taken for that."""
    options = [get_args(TagDialect.model_fields[key].annotation) for key in _READING_KEYS]
    scores = {}
    for values in product(*options):
        each = dialect.model_copy(update=dict(zip(_READING_KEYS, values, strict=True)))
        readings = list(filter(None, (_reading(reply, each) for reply in replies)))
        if len(readings) >= 0.75 * len(replies):
            scores[each] = (len(readings), sum(bool(reading.temp_tenths_c) for reading in readings))
    return [each for each, score in scores.items() if score == max(scores.values())]
