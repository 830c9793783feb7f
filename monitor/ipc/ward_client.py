"""What a window needs of whoever supplies its beds: an engine on this computer, or a broker."""

from collections.abc import Callable
from typing import Protocol

from monitor.ipc.launch import Launch
from monitor.model.commands import Command, Respond
from monitor.model.status import WardStatus, WardUpdate


class WardClient(Protocol):
    """For the window's thread; no method waits. Times are on this computer's monotonic clock."""

    failures: int
    """How often the source of updates has been lost, or has failed to start."""
    problem: str | None
    """What keeps the window from its beds, with the cure, where that is known."""
    eavesdroppers: list[Callable[[WardUpdate], None]]
    """Each gets every update at once, on the receiving thread, however busy the window is."""

    @property
    def launch(self) -> Launch | None:
        """None where the beds' settings, devices and files are on other computers."""

    @property
    def expected_ward(self) -> WardStatus:
        """What to show until the first update comes."""

    def take(self) -> list[WardUpdate]:
        """The updates since the last call. It also hands out the answers that have come."""

    def send(self, command: Command, respond: Respond) -> None: ...

    def look_at(self, bed: str | None) -> None:
        """Says which bed is open in full; None is the ward view."""
