"""A ward of simulated patients, whose devices run in their own process, on loopback ports."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from monitor.ipc.helper_process import HelperProcess
from monitor.ipc.launch import Launch
from monitor.model.ward_size import DEFAULT_DEMO_BEDS
from storage.errors import StorageError

_PROFILES = [
    {"name": "COPD", "limits": {"spo2": [86, 100]}},
    {
        "name": "Palliative",
        "limits": {"hr": [30, 180], "rr": [4, 45], "spo2": [70, 100], "early_warning": False},
    },
]


@contextlib.contextmanager
def demo_ward(beds: int = DEFAULT_DEMO_BEDS, *, eventful: bool = True) -> Iterator[Launch]:
    """Bed 1 has an oximeter, and beds 1 and 2 an ECG.

    `eventful` gives bed 1 a slow worsening, 2 a tachycardia, 3 a bed exit and 4 a dropped link.
    """
    with (
        tempfile.TemporaryDirectory(prefix="bedbeat-demo-", ignore_cleanup_errors=True) as folder,
        contextlib.closing(HelperProcess("monitor.runners.demo_process", beds, eventful)) as devices,
    ):
        from monitor.model.ward import Ward  # it loads while the devices do

        try:
            tables = devices.answer()
        except StorageError as error:
            raise OSError(
                "The simulated devices did not start. Check that loopback ports may be opened."
            ) from error
        settings = [{"name": str(number), "device": bed} for number, bed in enumerate(tables, 1)]
        ward = Ward.model_validate({"ward": {"name": "Demo ward"}, "profile": _PROFILES, "bed": settings})
        yield Launch(ward, Path(folder, "demo.toml"), demo=True)
