"""What `demo`, `monitor` and the bare command share: watching a ward, in a window or without."""

from __future__ import annotations

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.errors import SettingsError, warn
from cli.screen import check_screenshot, has_screen, loading_qt
from monitor.ipc.unattended import is_unattended
from monitor.model.ward_size import DEFAULT_DEMO_BEDS

if TYPE_CHECKING:
    from monitor.ipc.helper_process import HelperProcess
    from monitor.ipc.launch import Launch
    from monitor.model.ward import Ward


@dataclass(frozen=True)
class Watching:
    duration_s: float | None = None
    screenshot: Path | None = None
    headless: bool = False
    full_screen: bool = False

    def __post_init__(self) -> None:
        if self.screenshot and self.headless:
            raise click.UsageError("--headless has no window for --screenshot; leave one of them out.")
        check_screenshot(self.screenshot)


def open_last_ward(*, or_demo: bool) -> None:
    from monitor.model.folders import last_ward_path

    path = last_ward_path()
    if path and not path.exists():
        warn(f"The last ward file, {path}, is gone.")
    if path and path.exists():
        watch_file(path, Watching())
    elif or_demo:
        watch_demo(DEFAULT_DEMO_BEDS, Watching())
    elif not has_screen():
        raise SettingsError(
            "There is no last ward and no screen. Try 'bedbeat demo' or 'bedbeat monitor WARD.toml'."
        )
    else:
        from gui.start import ask_first_use

        choice = ask_first_use()
        if isinstance(choice, Path):
            watch_file(choice, Watching())
        elif choice == "demo":
            watch_demo(DEFAULT_DEMO_BEDS, Watching())


def watch_demo(beds: int, watching: Watching) -> None:
    with _early_engine(watching) as early:
        from monitor.runners.demo import demo_ward

        with demo_ward(beds) as launch:
            real_ward = watch(launch, watching, early)
    if real_ward:
        watch_file(real_ward, watching)


def watch_file(path: Path, watching: Watching) -> None:
    next_path: Path | None = path
    while next_path:
        with _early_engine(watching) as early:
            next_path = watch(_launch(next_path, watching), watching, early)


def _early_engine(watching: Watching) -> contextlib.AbstractContextManager[HelperProcess | None]:
    """The engine takes longest to load, so it starts before all else."""
    from monitor.ipc.early_engine import early_engine

    return early_engine() if has_screen() and not watching.headless else contextlib.nullcontext()


def _launch(path: Path, watching: Watching) -> Launch:
    from monitor.ipc.launch import Launch
    from monitor.model.folders import remember_ward

    ward = _load(path, watching)
    remember_ward(path)
    return Launch(ward, path.resolve())


def _load(path: Path, watching: Watching) -> Ward:
    from monitor.model.logs import start_log
    from monitor.model.placement import WardError
    from monitor.model.ward_file import load_ward

    def load() -> Ward:
        ward = load_ward(path)
        if not ward.bed and (watching.headless or not has_screen()):
            raise WardError(f"{path}: bed: expected at least one [[bed]] table.")
        return ward

    if not (watching.headless and watching.duration_s is None and is_unattended()):
        return load()
    from monitor.runners.headless import await_ward

    start_log("supervisor")
    return await_ward(load, warn)


def watch(launch: Launch, watching: Watching, early: HelperProcess | None = None) -> Path | None:
    """Returns the ward file that the user asked to open next, if any."""
    if not (watching.headless or has_screen()):
        if watching.screenshot:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        else:
            warn("There is no screen, so Bedbeat goes on headless. Press Ctrl+C to stop.")
            watching = replace(watching, headless=True)
    if watching.headless:
        _watch_headless(launch, watching.duration_s)
        return None
    from monitor.ipc.client import EngineClient
    from monitor.model.logs import start_log

    start_log("window")
    if not (launch.demo or watching.duration_s):
        flags = ["--full-screen"] if watching.full_screen else []
        launch = replace(launch, reopen_window=("cli.app", "monitor", str(launch.ward_path), *flags))
    # The engine starts first, and loads while Qt does.
    with contextlib.closing(EngineClient(launch, early)) as client:
        with loading_qt(has_headless=True):
            from gui.start import show_ward

        return show_ward(
            client,
            duration_s=watching.duration_s,
            screenshot=watching.screenshot,
            full_screen=watching.full_screen,
        )


def _watch_headless(launch: Launch, duration_s: float | None) -> None:
    from monitor.model.logs import start_log
    from monitor.runners.headless import run_headless

    start_log("supervisor")
    run_headless(launch, duration_s, click.echo, warn)
