"""Runs a serial link's driver in a process of its own, and sends its entries back as a capture.

A system keeps as little as 4 kB for a port, 44 ms at 921600 bit/s, and a window can be busy for longer.
"""

import contextlib
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import IO

from drivers.bringup.talker import Order
from monitor.bringup.feeds import LinkFeed, StreamFeed
from monitor.bringup.target import Target
from monitor.ipc.launch import start_module
from storage.capture import MAGIC, CaptureReader, Entry, Kind, encode_entry
from storage.errors import StorageError

_PASS_ON_EVERY_S = 0.02
_CLOSING_S = 4.0


class ProcessFeed(StreamFeed):
    can_send = True

    def __init__(self, target: Target) -> None:
        self._process = start_module(__name__, stdout=subprocess.PIPE)
        self._say(target)
        super().__init__(self._entries(), "The link's process has ended. Open the link again.")

    def order(self, order: Order) -> None:
        self._say(order)

    def close(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._thread.join(_CLOSING_S)
        self._process.kill()
        self._process.wait()
        super().close()

    def _say(self, message: Target | Order) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # `ending` tells that it is gone
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _entries(self) -> Iterator[Entry]:
        assert self._process.stdout is not None
        with self._process.stdout as stream, contextlib.suppress(StorageError):
            yield from CaptureReader(stream, "The link")


def _take_orders(orders: IO[bytes], feed: LinkFeed, ended: threading.Event) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            feed.order(pickle.load(orders))
    feed.close()
    ended.set()


def _serve(orders: IO[bytes], entries: IO[bytes]) -> None:
    feed, ended, dropped_bytes = LinkFeed(pickle.load(orders)), threading.Event(), 0
    threading.Thread(target=_take_orders, args=(orders, feed, ended), name="orders").start()
    entries.write(MAGIC)
    last_round = False
    while not last_round:
        last_round, now_s = ended.wait(_PASS_ON_EVERY_S), feed.now_s() or 0
        entries.write(b"".join(map(encode_entry, iter(feed.take, None))))
        if feed.inbox.dropped_bytes > dropped_bytes:
            dropped_bytes = feed.inbox.dropped_bytes
            entries.write(encode_entry(Entry(now_s, Kind.LOST, b"The bench fell behind; bytes are missing.")))
        entries.flush()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the bench ends it, by closing its input
    with contextlib.suppress(OSError, EOFError), open(sys.stdout.fileno(), "wb", closefd=False) as output:
        _serve(sys.stdin.buffer, output)
