"""An engine's process that loads its libraries while the window loads its own and reads the ward."""

import contextlib
from collections.abc import Iterator

from monitor.ipc.helper_process import HelperProcess


def waiting_engine() -> HelperProcess:
    return HelperProcess("monitor.runners.engine_process", waits=True)


@contextlib.contextmanager
def early_engine() -> Iterator[HelperProcess]:
    engine = waiting_engine()
    try:
        yield engine
    finally:
        dismiss(engine)


def dismiss(engine: HelperProcess) -> None:
    """Ends it, unless it has been given a ward."""
    if not engine.has_begun:
        engine.close(at_once=True)
