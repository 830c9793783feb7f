"""Tries a computer's login once, for whoever installs it."""

import time
from pathlib import Path
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from monitor.broker.link import exchange, hang_up, why_closed
from monitor.broker.login import BrokerError, connect
from monitor.model.broker_settings import BrokerSettings

_ANSWER_WITHIN_S = 5.0


def try_login(settings: BrokerSettings, folder: Path) -> str | None:
    """Returns what is wrong, if anything. It publishes nothing, so a running ward is not disturbed."""
    try:
        client = connect(settings, folder)
    except BrokerError as error:
        return str(error)
    verdicts: list[ReasonCode] = []

    def on_connect(_client: Any, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        verdicts.append(reason)

    client.on_connect = on_connect
    ends_s = time.monotonic() + _ANSWER_WITHIN_S
    with hang_up(client):
        while exchange(client) and not verdicts:
            if time.monotonic() > ends_s:
                return f"What listens at {settings.address} does not answer as a broker. Check host and port."
    verdict = verdicts[0] if verdicts else None
    return None if verdict is not None and not verdict.is_failure else why_closed(settings, verdict)
