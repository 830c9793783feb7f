"""The analysis of an imported file, as a helper process. It answers with its findings' path, then True."""

import os
import threading
from pathlib import Path

from monitor.ipc.helper_process import send_answer, serve
from monitor.night.analysing import analyse, start_findings
from monitor.night.study import Request, Study


def _work(stopping: threading.Event, request: Request, folder: Path) -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # a monitor on the same computer comes first

    def go_on(_: float) -> bool:
        return not stopping.is_set()

    with Study(request, go_on) as study, start_findings(study, folder) as writer:
        send_answer(str(writer.path))
        analyse(study, writer, go_on)
    send_answer(True)


if __name__ == "__main__":
    serve(_work)
