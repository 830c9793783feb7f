import sys
import time
from pathlib import Path
from typing import Any, Literal

import click

from cli.errors import warn
from cli.options import Number, duration_option, reading_options
from drivers.settings import MOST_TAGS_A_PORT, Dialect
from drivers.simulated.devices import SimulatedDevice, TagLine, bed_board, stethoscope
from drivers.simulated.faults import Fault, Faults
from drivers.simulated.outlets import LoopbackOutlet, Outlet, PtyOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.rig import Rig, Simulator
from drivers.simulated.source import Source
from dsp.results import Signal
from monitor.acquisition.simulator_notice import announcing
from monitor.model.stopping import stop_on_signals
from monitor.offline.replay import recorded_source
from storage.reader import ReadOptions, open_signals

_SENSES = {"rftag": (Signal.PCG,), "emfit": (Signal.BCG,), "stethoscope": (Signal.PCG, Signal.PPG)}


@click.command("simulate")
@click.argument("device", type=click.Choice(list(_SENSES)))
@click.option(
    "--from", "recording", type=click.Path(path_type=Path), metavar="FILE", help="Play this in a loop."
)
@click.option("--signal", type=click.Choice([s.value for s in Signal]), help="What that file holds.")
@reading_options
@click.option(
    "--hr", "hr_bpm", type=Number(0, 300), metavar="BPM", help="Heart rate; 0 stops the heart.  [default: 72]"
)
@click.option(
    "--rr", "rr_per_min", type=Number(0, 80), default=14, show_default=True, help="Breaths a minute."
)
@click.option(
    "--temp", "temp_c", type=Number(10, 50), default=36.5, show_default=True, help="Skin temperature."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The same seed gives the same patient.")
@click.option(
    "--fault", "faults", type=click.Choice([f.value for f in Fault]), multiple=True, help="May be repeated."
)
@click.option(
    "--format", type=click.Choice(["lines", "u16le", "u16be", "framed"]), default="lines", help="For emfit."
)
@click.option(
    "--user-id",
    "user_ids",
    type=click.IntRange(0, 0xFFFF),
    multiple=True,
    help="A tag to put on the port; may be repeated.  [default: whichever is polled]",
)
@click.option("--byte-order", type=click.Choice(["big", "little"]), default="big", help="For rftag.")
@click.option("--date-time", type=click.Choice(["binary", "bcd"]), default="binary", help="For rftag.")
@click.option("--temperature", type=click.Choice(["ascii", "binary"]), default="ascii", help="For rftag.")
@click.option("--checksum-from", type=click.IntRange(0, 1), default=0, help="For rftag.")
@click.option("--battery", type=click.IntRange(0, 100), default=87, help="For stethoscope, in per cent.")
@click.option("--only-while-polled", is_flag=True, help="For stethoscope.")
@click.option(
    "--tcp",
    type=click.IntRange(0, 0xFFFF),
    metavar="PORT",
    help="Use this loopback port (0: any), not a pty.",
)
@duration_option
def command(
    device: str, faults: tuple[str, ...], tcp: int | None, duration_s: float | None, **options: Any
) -> None:
    """Run a simulated device. The first line printed is its port."""
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    simulated = _device(device, _source(device, options), options)
    outlet = _outlet(tcp, pluggable=Fault.DISCONNECT in faults)
    origin: Literal["replayed", "simulated"] = "replayed" if options["recording"] else "simulated"
    simulator = Simulator(simulated, outlet, Faults(map(Fault, faults), seed=options["seed"]))
    with announcing(outlet.port, origin) as refresh, Rig([simulator]) as rig:
        click.echo(outlet.port)
        warn(f'A {origin} {device} is running. Use port = "{outlet.port}" in the ward file; Ctrl+C stops it.')
        ends_s = time.monotonic() + (duration_s or float("inf"))
        while time.monotonic() < ends_s and not stopping.wait(0.25):
            refresh()
            if not rig.running:
                raise click.ClickException("The simulator failed. Please report this with the lines above.")


def _source(device: str, options: dict[str, Any]) -> Source:
    hr_bpm = options["hr_bpm"]
    if options["recording"] is None:
        if hr_bpm and hr_bpm < 15:
            raise click.UsageError("--hr is 0, or 15 to 300.")
        phase = Phase(0, 72 if hr_bpm is None else hr_bpm, options["rr_per_min"], options["temp_c"])
        return SyntheticPatient([phase], seed=options["seed"])
    if hr_bpm is not None:
        raise click.UsageError("A recording has its own heart rate; leave out --hr or --from.")
    signal = Signal(options["signal"]) if options["signal"] else None
    if signal and signal not in _SENSES[device]:
        raise click.UsageError(f"The {device} senses {' and '.join(_SENSES[device])}, not {signal}.")
    reading = ReadOptions(**{key: options[key] for key in ("rate_hz", "encoding", "decimal", "sheet")})
    file = click.get_current_context().with_resource(open_signals(options["recording"], reading))
    source = recorded_source(file, _SENSES[device], signal=signal, name=options["channel"])
    for note in file.notes:
        warn(f"{file.path.name}: {note}")
    return source


def _device(device: str, source: Source, options: dict[str, Any]) -> SimulatedDevice:
    if device == "emfit":
        return bed_board(source, options["format"])
    if device == "stethoscope":
        return stethoscope(
            source, battery_percent=options["battery"], only_while_polled=options["only_while_polled"]
        )
    if len(options["user_ids"]) > MOST_TAGS_A_PORT:
        raise click.UsageError(f"At most {MOST_TAGS_A_PORT} tags share a port.")
    dialect = Dialect.model_validate({key: options[key] for key in Dialect.model_fields})
    return TagLine(dict.fromkeys(options["user_ids"] or [None], source), dialect)


def _outlet(tcp: int | None, *, pluggable: bool) -> Outlet:
    if tcp is None and sys.platform != "win32":
        return PtyOutlet(pluggable=pluggable)
    try:
        return LoopbackOutlet(tcp or 0)
    except OSError as error:
        raise click.ClickException(
            f"Loopback port {tcp} cannot be opened. Choose another with --tcp."
        ) from error
