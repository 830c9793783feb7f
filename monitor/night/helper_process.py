"""Moved to `monitor.ipc.helper_process`."""

from monitor.ipc.helper_process import HelperProcess, send_answer, serve

__all__ = ["HelperProcess", "send_answer", "serve"]
