"""Opens the bench, or prints its frames."""

import contextlib
import os
import time
from pathlib import Path
from typing import Any

import click

from cli.errors import SettingsError, printable, warn
from cli.screen import has_screen, loading_qt
from cli.watching import Watching
from cli.work.devices import for_inspection, given_devices, identify_aloud, make_hints, with_line_settings
from drivers.bringup.notation import as_hex
from drivers.bringup.probe import Hints
from monitor.bringup.session import Session, capture_session, link_session, pipe_session
from monitor.bringup.target import Target, origin_of
from monitor.ipc.helper_process import private_input
from monitor.model.logs import start_log
from monitor.model.stopping import stop_on_signals
from storage.capture import is_capture


def run(place: str | None, capture: Path | None, pane: str | None, **options: Any) -> None:
    watching = Watching(options["duration_s"], options["screenshot"], options["headless"])
    hints = make_hints(options["baud"], options["user_ids"], signal=options["signal"])
    hints = hints if options["device_type"] else with_line_settings(hints, options["settings"])
    from_file = place is not None and is_capture(Path(place))
    if place is None and (capture or watching.headless or options["device_type"]):
        raise click.UsageError("--capture, --headless and --type need a PORT.")
    if (options["replay"] and not from_file) or (capture and from_file):
        raise click.UsageError("--replay is for a capture, and --capture for a port.")
    if not (watching.headless or has_screen()):
        if not watching.screenshot:
            raise SettingsError("There is no screen for the bench. Use 'bedbeat bench PORT --headless'.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    start_log("bench")
    session = _open(place, hints, options, probe_now=watching.headless or bool(capture)) if place else None
    with contextlib.closing(session) if session else contextlib.nullcontext():
        if session and capture:
            session.start_capture(capture)
        if session and watching.headless:
            _print_frames(session, watching.duration_s)
            return
        with loading_qt(has_headless=True):
            from gui.bench.start import show_bench
        show_bench(
            session or place, hints, pane=pane, duration_s=watching.duration_s, screenshot=watching.screenshot
        )


def _open(place: str, hints: Hints, options: dict[str, Any], *, probe_now: bool) -> Session | None:
    """None leaves it to the window to probe the port."""
    if place == "-":
        return pipe_session(private_input())
    devices = given_devices(place, options["device_type"], hints, options["settings"])
    if is_capture(Path(place)):
        return capture_session(Path(place), replay=options["replay"], devices=devices)
    if devices:
        return link_session(Target(devices[0].place, devices, origin=origin_of(place)), for_window=True)
    if not probe_now:
        return None
    identity = identify_aloud(place, hints)
    identity = for_inspection(identity) if options["headless"] else identity
    warn(identity.account[0])
    return link_session(identity.target, for_window=True)


def _print_frames(session: Session, duration_s: float | None) -> None:
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    ends_s, printed = time.monotonic() + (duration_s or float("inf")), 0
    origin = f" ({session.target.origin})" if session.target.origin else ""
    session.frames.joins = False  # a row that has been printed cannot grow
    while not stopping.is_set() and time.monotonic() < ends_s:
        ended, drained = session.feed.ending, session.advance(0.02)
        if session.problem and not session.opened and not session.feed.path:
            raise click.ClickException(session.problem)
        if session.frames.total and not printed:
            warn(f"{session.target.title}{origin}. {session.warning or ''}")
        lines = [
            f"{frame.t:10.3f} {'TX' if frame.sent else 'RX' if frame.raw else '--'} {as_hex(frame.raw)}"
            f"  {'REJECTED: ' * frame.rejected}{printable(frame.summary)}".rstrip()
            for frame in session.frames.since(printed)
        ]
        printed = session.frames.total
        if lines:
            click.echo("\n".join(lines))
        if ended and drained:
            break
        stopping.wait(0.02 * drained)
    if problem := session.feed.damage or (session.feed.inbox and session.feed.inbox.capture_problem):
        raise click.ClickException(problem)
