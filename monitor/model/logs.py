"""The rotating log. It names beds and ports, and never a patient."""

import logging
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path

from monitor.model.folders import state_folder

_LARGEST_LOG = 2**20
_OLD_LOGS = 4


def log_folder() -> Path:
    return state_folder() / "logs"


def start_log(process: str) -> None:
    """Each process has a file of its own, since two cannot rotate one."""
    if logging.getLogger().handlers:
        return
    try:
        log_folder().mkdir(parents=True, exist_ok=True)
        handler: logging.Handler = RotatingFileHandler(
            log_folder() / f"{process}.log", maxBytes=_LARGEST_LOG, backupCount=_OLD_LOGS, encoding="utf-8"
        )
    except OSError as error:
        print(f"No log is kept: {error}. Set BEDBEAT_HOME to a folder that can be written.", file=sys.stderr)
        handler = logging.NullHandler()
    logging.raiseExceptions = False  # a full disk must not flood the terminal
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", handlers=[handler]
    )
