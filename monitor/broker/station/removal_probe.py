"""Asks the broker whether a bedside that is missed has been removed on purpose.

`bedbeat broker remove` adds an access rule for that bedside's name, under which a station hears itself.
So a running station learns of it as soon as the broker does, and silence alone never ends an alarm.
"""

from collections import deque

from monitor.broker.link import Publish
from monitor.broker.messages.fields import Message
from monitor.broker.messages.topics import ANY, NO_COMPUTER, Topics
from monitor.model.broker_settings import BrokerSettings


class RemovalProbe:
    def __init__(self, settings: BrokerSettings) -> None:
        self.missed: tuple[str, ...] = ()
        self.removed: deque[str] = deque(maxlen=1000)
        self._topics, self._account = Topics(settings.ward), settings.account
        self.subscription = self._topics.removed(ANY, self._account)
        self._passes_anything = False

    def ask(self, publish: Publish) -> None:
        if self.missed and not self._passes_anything:
            for name in (NO_COMPUTER, *self.missed):
                publish(self._topics.removed(name, self._account), Message(), False)

    def hear(self, name: str) -> None:
        self._passes_anything |= name == NO_COMPUTER
        if not self._passes_anything and name in self.missed:
            self.removed.append(name)
