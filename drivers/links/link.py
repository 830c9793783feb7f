"""The shape that every link has."""

from typing import Protocol, runtime_checkable


class LinkError(Exception):
    """The message names the cause and the cure."""


class Link(Protocol):
    """Used from one thread. `open` and `write` may block for a while; all but `close` raise LinkError."""

    def open(self) -> None: ...

    def read(self) -> bytes:
        """Whatever has arrived, without waiting."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None:
        """Safe to call at any time, and needed after a failure too."""


@runtime_checkable
class PromptLink(Protocol):
    """A link that, while it `never_waits`, may be read from a second thread in turns with its own."""

    @property
    def never_waits(self) -> bool: ...

    def read_some(self, most: int) -> bytes: ...
