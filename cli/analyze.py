import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cli.errors import FAILED, WRONG_USAGE, describe, printable, warn
from cli.options import reading_options
from dsp.methods import METHODS, signals_of
from dsp.results import Signal
from monitor.model.limits import SETTABLE, Limits
from monitor.model.ward_file import describe_invalid
from monitor.offline.analysis import Analysis, AnalysisError, Recorded, Stretch
from monitor.offline.analysis_output import summarise, write_json
from storage.errors import AmbiguousInputError, StorageError
from storage.reader import Channel, ReadOptions, SignalFile, base_name, choose_channels, open_signals


def _parse_limits(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Limits:
    limits = {}
    for text in texts:
        name, _equals, span = text.partition("=")
        try:
            low, high = map(float, span.split(":"))
        except ValueError:
            raise click.BadParameter(f"expected NAME=LOW:HIGH, such as hr=40:140; found {text}.") from None
        if name not in SETTABLE:
            raise click.BadParameter(f"expected one of {', '.join(SETTABLE)}; found {name}.")
        limits[name] = (low, high)
    try:
        return Limits.model_validate(limits)
    except ValidationError as error:
        raise click.BadParameter(f"{describe_invalid(error)}.") from error


@click.command("analyze")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@click.option("--signal", type=click.Choice([s.value for s in Signal]), help="What the file holds.")
@reading_options
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
@click.option(
    "--limit", "limits", multiple=True, callback=_parse_limits, metavar="hr=40:140", help="An alarm limit."
)
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Write DIR/NAME.json."
)
def command(
    files: tuple[Path, ...],
    signal: str | None,
    channel: str | None,
    method: str,
    limits: Limits,
    out: Path | None,
    **reading: Any,
) -> int:
    """Run the live pipeline over files, as fast as it can."""
    if signal and signal not in signals_of(method):
        raise click.UsageError(f"Method {method} reads {' and '.join(signals_of(method))}, not {signal}.")
    if out:
        out.mkdir(parents=True, exist_ok=True)
    statuses = set()
    written: dict[str, Path] = {}
    for path in files:
        try:
            if out and written.setdefault(base_name(path).casefold(), path) != path:
                raise AnalysisError(
                    f"An earlier file has already taken {base_name(path)}.json. Use another --out."
                )
            with open_signals(path, ReadOptions(**reading)) as file:
                chosen = _choose(file, Signal(signal) if signal else None, channel, method)
                _analyse(file, chosen, method, limits, out)
        except (StorageError, AnalysisError, OSError) as error:
            message = describe(error)
            warn(f"bedbeat: {message if path.name in message else f'{path}: {message}'}")
            statuses.add(
                WRONG_USAGE if isinstance(error, AmbiguousInputError) and len(files) == 1 else FAILED
            )
    return max(statuses, default=0)


def _choose(file: SignalFile, signal: Signal | None, name: str | None, method: str) -> dict[Signal, Channel]:
    readable = signals_of(method)
    chosen = choose_channels(file, signal=signal or (readable[0] if len(readable) == 1 else None), name=name)
    if method == "vtt" and Signal.PCG in chosen and Signal.PPG not in chosen:
        pulses = [channel for channel in file.channels if channel.signal is Signal.PPG]
        if len(pulses) != 1:
            raise AnalysisError(
                "Method vtt needs one PPG channel beside the sound. Use entropy or auto instead."
            )
        chosen[Signal.PPG] = pulses[0]
    if not chosen.keys() & set(readable):
        raise AnalysisError(
            f"Method {method} reads {' and '.join(readable)}, which this file lacks. Use auto."
        )
    return {signal: channel for signal, channel in chosen.items() if signal in readable}


def _analyse(
    file: SignalFile, chosen: dict[Signal, Channel], method: str, limits: Limits, out: Path | None
) -> None:
    for note in file.notes:
        warn(f"{file.path.name}: {note}")
    signals = {s: Recorded(c.rate_hz, c.length, partial(file.read, c)) for s, c in chosen.items()}
    analysis = Analysis(signals, method, limits)
    stretches = _with_progress(analysis, printable(file.path.name))
    if out:
        write_json(analysis, stretches, out / f"{base_name(file.path)}.json", file.origin or None)
        return
    lines = summarise(analysis, stretches)
    held = ", ".join(f"{signal.name} at {channel.rate_hz:g} Hz" for signal, channel in chosen.items())
    label = f" ({file.origin})" if file.origin else ""
    click.echo(printable(f"{file.path.name}{label}: {analysis.duration_s:.1f} s of {held}, method {method}"))
    click.echo("\n".join(f"  {line}" for line in lines))


def _with_progress(analysis: Analysis, label: str) -> Iterator[Stretch]:
    hidden = not sys.stderr.isatty() or analysis.duration_s < 600
    with click.progressbar(
        length=int(analysis.duration_s), label=label, file=sys.stderr, hidden=hidden
    ) as bar:
        for stretch in analysis.stretches():
            yield stretch
            bar.update(int(stretch.end_s) - bar.pos)
