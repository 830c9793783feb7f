"""Keeps a condition from coming and going with every reading."""


class Delay:
    """Steps once a second. A second in which nothing is known neither counts nor resets, for a while."""

    def __init__(
        self, *, on_after_s: int, off_after_s: int, unknown_for_s: int = 5, holds_unknown: bool = False
    ) -> None:
        """With `holds_unknown`, only knowing better turns it off."""
        self.on = False
        self._on_after_s = on_after_s
        self._off_after_s = off_after_s
        self._unknown_for_s = unknown_for_s
        self._holds_unknown = holds_unknown
        self._contrary_s = 0
        self._unknown_s = 0

    @property
    def is_blind(self) -> bool:
        return self._unknown_s > self._unknown_for_s

    @property
    def is_at_rest(self) -> bool:
        """It is off, and not on its way to come on."""
        return not (self.on or self._contrary_s)

    def set(self, *, on: bool) -> None:
        self.on, self._contrary_s = on, 0

    def step(self, holds: bool | None, *, extra_s: int = 0) -> bool:
        """`extra_s` makes it slower to come on, or if negative quicker."""
        if holds is None:
            self._unknown_s += 1
            if self._unknown_s > self._unknown_for_s:
                self.on, self._contrary_s = self.on and self._holds_unknown, 0
        elif holds == self.on:
            self._unknown_s = self._contrary_s = 0
        else:
            self._unknown_s = 0
            self._contrary_s += 1
            if self._contrary_s >= (self._off_after_s if self.on else self._on_after_s + extra_s):
                self.set(on=holds)
        return self.on
