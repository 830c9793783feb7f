"""Posts one message, as JSON that a plain webhook takes and with the headers that make ntfy show its text."""

import json
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from http.client import HTTPException
from urllib import error, request

from monitor.model.escalation_settings import Address

TIMEOUT_S = 10
_HEADERS = {
    "Content-Type": "application/json",
    "User-Agent": "Bedbeat",
    "X-Template": "yes",
    "X-Title": "Bedbeat",
    "X-Message": "{{.text}}",
    "X-Priority": "5",
}


class _StayPut(request.HTTPRedirectHandler):
    def redirect_request(self, *_: object) -> None:
        """The ward has set up this address, and no other."""


def post(address: Address, message: Mapping[str, object]) -> str | None:
    """Returns why it failed, in words that give nothing of the address away."""
    headers = _HEADERS | ({"Authorization": f"Bearer {address.token}"} if address.token else {})
    sent = request.Request(address.url, json.dumps(message).encode(), headers)
    try:
        request.build_opener(_StayPut).open(sent, timeout=TIMEOUT_S).close()
    except error.HTTPError as refusal:
        refusal.close()
        return f"the server answered {refusal.code}"
    except (OSError, HTTPException, ValueError) as failure:
        cause = getattr(failure, "reason", failure)
        return getattr(cause, "verify_message", None) or getattr(cause, "strerror", None) or "no answer"
    return None


def post_in_background(address: Address, message: Mapping[str, object]) -> Future[str | None]:
    """A thread each, so that one slow server holds up neither the other nor the end of the program."""
    outcome = Future[str | None]()
    threading.Thread(target=lambda: outcome.set_result(post(address, message)), daemon=True).start()
    return outcome


def trial_message(ward: str) -> dict[str, object]:
    return {"text": f"{ward}: this is a test of Bedbeat's alarm messages.", "ward": ward, "test": True}
