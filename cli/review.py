from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.errors import SettingsError
from cli.lab_options import lab_options, request_with_lab, spo2_option
from cli.night_options import open_study, signal_option, span_in, start_option
from cli.options import duration_option, reading_options, screenshot_option
from cli.screen import check_screenshot, has_screen, loading_qt

if TYPE_CHECKING:
    from monitor.night.study import Request


@click.command("review")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@start_option
@click.option("--replay", is_flag=True, help="Play it through the live monitor instead.")
@click.option("--headless", is_flag=True, help="With --replay: no window, but a JSON line a second.")
@lab_options
@signal_option
@spo2_option
@reading_options
@duration_option
@screenshot_option
def command(
    file: Path | None,
    start: str | None,
    replay: bool,
    headless: bool,
    duration_s: float | None,
    screenshot: Path | None,
    **reading: Any,
) -> None:
    """Look through a recording or an imported file.

    A folder gives the list of its nights, and no FILE gives the last ward's.
    """
    check_screenshot(screenshot)
    if headless and not replay:
        raise click.UsageError("--headless goes with --replay; without a window, use 'report' or 'export'.")
    request = request_with_lab(file, **reading) if file and not file.is_dir() else None
    if request is None and (replay or start or reading["lab"]):
        raise click.UsageError("--replay, --start and --lab need a file.")
    if request and replay:
        _replay(request, start, duration_s=duration_s, screenshot=screenshot, headless=headless)
        return
    if not has_screen():
        if not screenshot:
            raise SettingsError("There is no screen to review on. Use 'bedbeat report' or 'bedbeat export'.")
        os.environ["QT_QPA_PLATFORM"], duration_s = "offscreen", duration_s or 1.0
    with loading_qt():
        from gui.review.start import show_review
    show_review(request or file or _last_folder(), start, duration_s=duration_s, screenshot=screenshot)


def _replay(request: Request, start: str | None, **options: Any) -> None:
    from cli.watching import Watching, watch, watch_file
    from monitor.night.replay_ward import replay_ward

    watching = Watching(**options)
    with open_study(request) as study:
        study.signals()
        start_s, _ = span_in(study, start)
    with replay_ward(request, start_s, study.patient) as launch:
        real_ward = watch(launch, watching)
    if real_ward:
        watch_file(real_ward, watching)


def _last_folder() -> Path:
    from monitor.model.folders import default_ward_path, last_ward_path
    from monitor.model.placement import WardError
    from monitor.model.ward import Ward
    from monitor.model.ward_file import load_ward

    path = last_ward_path()
    if path is None or not path.exists():
        return Ward().data_folder(default_ward_path())
    try:
        return load_ward(path).data_folder(path)
    except WardError as error:
        raise SettingsError(f"{error} Or name the folder of nights.") from error
