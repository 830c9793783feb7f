"""What a probe sends to a silent device, and which of it a bed must then send too."""

import re
from collections.abc import Iterator

from drivers.bringup.line import Line
from drivers.bringup.tags import RARE_DIALECTS, SEARCH_DIALECTS, search_requests
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.setting_types import command_bytes
from drivers.settings import DeviceSettings, OximeterSettings

TAG_BAUD = 9600

_ANY_KEY = b"\n"
_COMMON_KEYS = b"s\r\nS\r\ng\r\nb\r\n1\r\nstart\r\n"
_PROMPT = re.compile(
    rb"""(?:send|press|type|enter) ['"]?(\w|(?<=['"])\w{1,12})['"]? to (?:start|begin)""", re.IGNORECASE
)
_LONGEST_BANNER = 4096
_FIRST_IDS, _FIRST_RARE_IDS, _SMALL_IDS, _ALL_IDS = 32, 10, 256, 0x10000


class Waker:
    def __init__(
        self, line: Line, start: str | None, user_ids: tuple[int, ...], highest_id: int | None
    ) -> None:
        self.ids_tried = f"ID {', '.join(map(str, user_ids or (1,)))} got no answer"
        self._line = line
        self._start = start
        self._user_ids = user_ids
        self._poll = next(search_requests((1,)))
        self._latest: tuple[int | None, bytes] | None = None
        """A baud rate, and the last bytes sent at it that a board may take for its start."""
        self._woken_at: set[int] = set()
        self._id_requests = self._requests_by_id(highest_id)

    def steps(self, baud: int, *, likeliest: bool, only: bool) -> Iterator[None]:
        """Pauses after each thing that it sends. `baud` may be the `likeliest` rate, or the `only` one."""
        line, key, again = self._line, self._key(), baud in self._woken_at
        self._woken_at.add(baud)
        self._send(key)
        if likeliest:
            yield
        self._latest = (line.heard.baud, key + self._poll)
        line.send(search_requests(self._user_ids or (1,)))
        if only or baud == TAG_BAUD:
            line.send(search_requests(self._user_ids[:1], RARE_DIALECTS), lambda: bool(line.heard.foreign))
        yield
        for model in OXIMETERS.values():
            if model.starts and (only or baud == model.baud):
                line.send(model.starts if again else model.starts[:1])
                yield
            elif model.requests and only:
                line.send(model.requests)
                yield
        # The search for tags sends every byte, after which nobody could tell which one was awaited.
        if likeliest and key == _ANY_KEY:
            self._send(_COMMON_KEYS)
            yield
            self._latest = (line.heard.baud, key + self._poll)

    def search_ids(self, ends_s: float) -> None:
        """Goes on from where it left off, until something answers."""
        line, judged_bytes = self._line, 0

        def answered_or_late() -> bool:
            nonlocal judged_bytes
            fresh, judged_bytes = line.heard.size > judged_bytes, line.heard.size
            return line.elapsed_s > ends_s or (fresh and bool(line.heard.foreign))

        line.send(self._id_requests, answered_or_late)

    def start_of(self, device: DeviceSettings) -> bytes | None:
        """None where nothing was sent, or the device's driver sends the same by itself."""
        if self._latest is None or not device.signals or isinstance(device, OximeterSettings):
            return None
        baud, start = self._latest
        if device.polled and start.endswith(self._poll):
            return None
        # What was sent at another rate arrived as noise, so any byte will do.
        return start if baud == self._line.heard.baud else _ANY_KEY

    def _send(self, key: bytes) -> None:
        self._latest = (self._line.heard.baud, key)
        self._line.send([key])

    def _key(self) -> bytes:
        if self._start:
            return command_bytes(self._start)
        prompts = (
            _PROMPT.search(heard.data) for heard in self._line.hearings if heard.size < _LONGEST_BANNER
        )
        return next((prompt[1] + _ANY_KEY for prompt in prompts if prompt), _ANY_KEY)

    def _requests_by_id(self, highest: int | None) -> Iterator[bytes]:
        """Small IDs come first, and with them the rarer checksum rules."""
        stages = [
            (range(_FIRST_IDS), SEARCH_DIALECTS),
            (range(1, _FIRST_RARE_IDS), RARE_DIALECTS),
            (range(_FIRST_IDS, _SMALL_IDS), SEARCH_DIALECTS),
            ((0, *range(_FIRST_RARE_IDS, _SMALL_IDS)), RARE_DIALECTS),
            (range(_SMALL_IDS, _ALL_IDS), SEARCH_DIALECTS),
        ]
        if highest is not None:
            stages = [
                (range(highest + 1), SEARCH_DIALECTS),
                (range(min(highest + 1, _SMALL_IDS)), RARE_DIALECTS),
            ]
        for user_ids, dialects in stages:
            for user_id in user_ids:
                yield from search_requests((user_id,), dialects)
                if dialects is SEARCH_DIALECTS:
                    at = f" at {self._line.heard.baud} bit/s" if self._line.heard.baud else ""
                    self.ids_tried = f"IDs 0 to {user_id} got no answer{at}"
