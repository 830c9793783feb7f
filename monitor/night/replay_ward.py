"""A ward of one bed, whose devices play a night to the real drivers and engine."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from monitor.ipc.helper_process import HelperProcess
from monitor.ipc.launch import Launch
from monitor.model.ward import Ward
from monitor.night.study import Request


@contextlib.contextmanager
def replay_ward(request: Request, start_s: float, patient: str) -> Iterator[Launch]:
    """Its history and anything recorded from it are deleted afterwards."""
    with (
        tempfile.TemporaryDirectory(prefix="bedbeat-replay-", ignore_cleanup_errors=True) as folder,
        contextlib.closing(HelperProcess("monitor.night.replay_process", request, start_s)) as devices,
    ):
        ward = Ward.model_validate(devices.answer())
        yield Launch(ward, Path(folder, "replay.toml"), demo=True, demo_patient=f"Replay of {patient}")
