"""Gives an engine a publisher for as long as its ward has a `[broker]` table."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.model.broker_settings import BrokerSettings
from monitor.model.commands import Command, Respond
from monitor.model.status import WardUpdate

if TYPE_CHECKING:
    from monitor.broker.bedside.publisher import Publisher


class Uplink:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._settings: BrokerSettings | None = None
        self._publisher: Publisher | None = None

    def follow(self, settings: BrokerSettings | None) -> None:
        if settings is self._settings or settings == self._settings:
            return
        if self._publisher:
            self._publisher.close(wait_s=0)
        self._settings, self._publisher = settings, None
        if settings:
            from monitor.broker.bedside.publisher import Publisher  # one computer alone never loads MQTT

            self._publisher = Publisher(settings, self._folder)

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher and self._publisher.is_watched)

    def welcome(self) -> bool:
        return bool(self._publisher and self._publisher.welcome())

    def commands(self) -> Iterable[tuple[Command, Respond]]:
        return self._publisher.commands() if self._publisher else ()

    def requests(self) -> Iterable[tuple[Command, Respond, str]]:
        """As `commands`, each with its station's name."""
        return self._publisher.requests() if self._publisher else ()

    def tell(self, update: WardUpdate) -> WardUpdate:
        """Returns the update for this computer's own windows, with what is wrong with the link."""
        if self._publisher is None:
            return update
        self._publisher.tell(update)
        if update.status and (notices := self._publisher.notices):
            return replace(update, status=replace(update.status, notices=(*update.status.notices, *notices)))
        return update

    def close(self) -> None:
        if self._publisher:
            self._publisher.close()
