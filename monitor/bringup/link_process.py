"""Runs a serial link's driver in a process of its own, and sends its entries back.

A system keeps as little as 4 kB for a port, 44 ms at 921600 bit/s, and a window can be busy for longer.
"""

import threading
from collections.abc import Iterator

from drivers.bringup.talker import Order
from monitor.bringup.feeds import LinkFeed, StreamFeed
from monitor.bringup.target import Target
from monitor.ipc.helper_process import HelperProcess, orders, send_answer, serve
from storage.capture import Entry, Kind
from storage.errors import StorageError

_PASS_ON_EVERY_S = 0.02
_CLOSING_S = 4.0


class ProcessFeed(StreamFeed):
    can_send = True

    def __init__(self, target: Target) -> None:
        self._helper = HelperProcess(__name__, target)
        super().__init__(self._entries(), "The link's process has ended. Open the link again.")

    def order(self, order: Order) -> None:
        self._helper.order(order)

    def close(self) -> None:
        self._helper.stop()
        self._thread.join(_CLOSING_S)
        self._helper.close(at_once=True)
        super().close()

    def _entries(self) -> Iterator[Entry]:
        try:
            for entries in self._helper.answers():
                yield from entries
        except StorageError as error:
            self.ending = str(error)


def _take_orders(feed: LinkFeed, ended: threading.Event) -> None:
    for order in orders():
        feed.order(order)
    feed.close()
    ended.set()


def _run_link(_: threading.Event, target: Target) -> None:
    feed, ended, dropped_bytes = LinkFeed(target), threading.Event(), 0
    threading.Thread(target=_take_orders, args=(feed, ended), name="link orders").start()
    last_round = False
    while not last_round:
        last_round, now_s = ended.wait(_PASS_ON_EVERY_S), feed.now_s() or 0
        entries = list(iter(feed.take, None))
        if feed.inbox.dropped_bytes > dropped_bytes:
            dropped_bytes = feed.inbox.dropped_bytes
            entries.append(Entry(now_s, Kind.LOST, b"The bench fell behind; bytes are missing."))
        if entries:
            send_answer(entries)


if __name__ == "__main__":
    serve(_run_link)
