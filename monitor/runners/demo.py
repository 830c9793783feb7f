"""A ward of simulated patients, whose devices run in their own process, on loopback ports."""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from monitor.ipc.launch import Launch, start_module
from monitor.model.ward import Ward

DEFAULT_DEMO_BEDS = 4


@contextlib.contextmanager
def demo_ward(beds: int = DEFAULT_DEMO_BEDS, *, eventful: bool = True) -> Iterator[Launch]:
    """`eventful` gives bed 2 a tachycardia, bed 3 a bed exit and bed 4 a dropped link."""
    arguments = (str(beds), "eventful" if eventful else "steady")
    with (
        tempfile.TemporaryDirectory(prefix="bedbeat-demo-", ignore_cleanup_errors=True) as folder,
        start_module("monitor.runners.demo_process", *arguments, stdout=subprocess.PIPE) as devices,
    ):
        assert devices.stdout is not None
        line = devices.stdout.readline()
        if not line:
            raise OSError("The simulated devices did not start. Check that loopback ports may be opened.")
        settings = [
            {
                "name": str(number),
                "device": [
                    {"type": kind, "port": port, "user_id": number, "simulated": True}
                    for kind, port in ports.items()
                ],
            }
            for number, ports in enumerate(json.loads(line), 1)
        ]
        ward = Ward.model_validate({"ward": {"name": "Demo ward"}, "bed": settings})
        yield Launch(ward, Path(folder, "demo.toml"), demo=True)
