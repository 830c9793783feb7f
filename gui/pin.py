"""The optional PIN of this computer: how it is kept, and how guessing is slowed. It has no Qt."""

import contextlib
import hashlib
import hmac
import json
import math
import secrets
import time
from pathlib import Path

from storage.new_file import replace_file

SHORTEST, LONGEST = 4, 12
OPEN_FOR_S = 30.0
FREE_TRIES = 3
FIRST_WAIT_S, LONGEST_WAIT_S = 5.0, 60.0  # no longer, or a visitor's guesses would keep a nurse out


class PinError(Exception):
    """The message is for the user."""


class Pin:
    """Wrong tries are counted in the file too, so that starting again does not help a guesser."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._opened_s = -math.inf
        self._wrong, self._wrong_utc_s = 0, 0.0

    @property
    def is_set(self) -> bool:
        try:
            return self.path.exists()
        except OSError:
            return True

    @property
    def is_locked(self) -> bool:
        return time.monotonic() - self._opened_s > OPEN_FOR_S and self.is_set

    def set(self, digits: str) -> None:
        if not (digits.isascii() and digits.isdigit() and SHORTEST <= len(digits) <= LONGEST):
            raise PinError(f"A PIN has {SHORTEST} to {LONGEST} digits.")
        salt = secrets.token_bytes(16)
        self._opened_s, self._wrong = -math.inf, 0
        try:
            self._save(salt, _hash(digits, salt))
        except OSError as error:
            raise PinError(f"The PIN was not saved in {self.path}: {error.strerror}.") from error

    def remove(self) -> None:
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            raise PinError(f"{self.path} was not removed: {error.strerror}.") from error

    def unlock(self, digits: str) -> None:
        """Opens for `OPEN_FOR_S`, or raises PinError."""
        if not self.is_set:
            return
        salt, expected = self._load()
        if wait_s := self._wait_s():
            raise PinError(f"Too many wrong tries. Wait {math.ceil(wait_s)} s.")
        right = hmac.compare_digest(_hash(digits, salt), expected)
        if self._wrong or not right:
            self._wrong, self._wrong_utc_s = 0 if right else self._wrong + 1, time.time()
            with contextlib.suppress(OSError):  # on a full disk the count is still kept in memory
                self._save(salt, expected)
        if not right:
            wait_s = self._wait_s()
            raise PinError(f"Wrong PIN. Wait {math.ceil(wait_s)} s." if wait_s else "Wrong PIN.")
        self._opened_s = time.monotonic()

    def _wait_s(self) -> float:
        if self._wrong < FREE_TRIES:
            return 0.0
        self._wrong_utc_s = min(time.time(), self._wrong_utc_s)  # the clock may have been set back
        wait_s = min(FIRST_WAIT_S * 2.0 ** min(self._wrong - FREE_TRIES, 10), LONGEST_WAIT_S)
        return max(self._wrong_utc_s + wait_s - time.time(), 0.0)

    def _load(self) -> tuple[bytes, bytes]:
        try:
            kept = json.loads(self.path.read_bytes())
            if int(kept["wrong"]) > self._wrong:
                self._wrong, self._wrong_utc_s = int(kept["wrong"]), float(kept["wrong_utc_s"])
            return bytes.fromhex(kept["salt"]), bytes.fromhex(kept["scrypt"])
        except (OSError, ValueError, KeyError, TypeError, OverflowError) as error:
            raise PinError(f"{self.path} cannot be read. Ask IT to delete it, and set a new PIN.") from error

    def _save(self, salt: bytes, hashed: bytes) -> None:
        kept = {
            "salt": salt.hex(),
            "scrypt": hashed.hex(),
            "wrong": self._wrong,
            "wrong_utc_s": self._wrong_utc_s,
        }
        replace_file(self.path, json.dumps(kept).encode())


def _hash(digits: str, salt: bytes) -> bytes:
    return hashlib.scrypt(
        digits.encode(errors="replace"), salt=salt, n=2**15, r=8, p=1, maxmem=2**26, dklen=32
    )
