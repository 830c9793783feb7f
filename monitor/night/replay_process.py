"""The devices of a replay, as a helper process. It answers with the ward that watches them."""

import contextlib
import threading
import time
from typing import Any

from pydantic import ValidationError

from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.rig import Rig, Simulator
from monitor.acquisition.simulator_notice import announcing
from monitor.ipc.helper_process import send_answer, serve
from monitor.model.ward import BedSettings
from monitor.night.replay_devices import replay_devices, settings_at
from monitor.night.study import Request, Study

_LONGEST_WAIT_S = 60.0


class _AwaitedOutlet(LoopbackOutlet):
    @property
    def is_watched(self) -> bool:
        self.read()
        return self._client is not None


def _work(stopping: threading.Event, request: Request, start_s: float) -> None:
    with Study(request) as study:
        study.checked_span(start_s, study.duration_s)
        devices = [(table, device, _AwaitedOutlet()) for table, device in replay_devices(study, start_s)]
        tables = [table | {"port": outlet.port, "simulated": True} for table, _, outlet in devices]
        # One replayed device labels its whole bed.
        with announcing(devices[0][2].port, "replayed") as refresh:
            send_answer(_ward(study, start_s, tables))
            # The night waits for the engine, or its first seconds would be played to nobody.
            deadline_s = time.monotonic() + _LONGEST_WAIT_S
            while not all(outlet.is_watched for *_, outlet in devices) and time.monotonic() < deadline_s:
                refresh()
                if stopping.wait(0.02):
                    break
            with Rig([Simulator(device, outlet) for _, device, outlet in devices]):
                while not stopping.wait(0.5):
                    refresh()


def _ward(study: Study, start_s: float, devices: list[dict[str, Any]]) -> dict[str, Any]:
    bed = {"name": "Replay", "device": devices}
    recorded = {
        key: value for key, value in settings_at(study, start_s).items() if key in ("limits", "method")
    }
    with contextlib.suppress(ValidationError):
        BedSettings.model_validate(bed | recorded)
        bed |= recorded
    return {"ward": {"name": f"Replay from {study.clock.text(start_s)}"}, "bed": [bed]}


if __name__ == "__main__":
    serve(_work)
