"""Work on a file in a process of its own, so that it never holds up a window.

The job comes pickled on standard input, answers go back as JSON lines, and closing the input ends it.
"""

import json
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

from storage.errors import StorageError

_ENDING_S = 3.0


class HelperProcess:
    def __init__(self, module: str, *job: object) -> None:
        from monitor.ipc.launch import start_module

        self._process = start_module(module, stdout=subprocess.PIPE)
        assert self._process.stdin is not None
        pickle.dump(job, self._process.stdin)
        self._process.stdin.flush()

    def answer(self) -> Any:
        """Waits for the next one."""
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        message = json.loads(line) if line else {"problem": "The work ended early. Please report this."}
        if "problem" in message:
            raise StorageError(message["problem"])
        return message["answer"]

    def close(self, *, at_once: bool = False) -> None:
        assert self._process.stdin is not None
        self._process.stdin.close()
        try:
            self._process.wait(0 if at_once else _ENDING_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
        with self._process:
            pass


def send_answer(answer: object) -> None:
    print(json.dumps({"answer": answer}), flush=True)


def serve(work: Callable[..., None]) -> None:
    """`work` gets an event that tells it to stop, and then the job."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Unbuffered, since a thread that waits on a buffered stream aborts Python at its exit.
    orders = open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)  # noqa: SIM115
    job = pickle.load(sys.stdin.buffer)
    stopping = threading.Event()

    def wait_for_end() -> None:
        orders.read()
        stopping.set()

    threading.Thread(target=wait_for_end, daemon=True).start()
    try:
        work(stopping, *job)
    except (StorageError, OSError) as error:
        if not stopping.is_set():
            print(json.dumps({"problem": str(error)}), flush=True)
