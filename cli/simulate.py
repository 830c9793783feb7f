from pathlib import Path
from typing import Any

import click

from cli.options import LateChoice, Number, duration_option, reading_options
from drivers.simulated.faults import Fault
from dsp.signals import Signal


@click.command("simulate")
@click.argument("device", type=LateChoice("cli.work.simulate:SIMULATED_TYPES"))
@click.option(
    "--from", "recording", type=click.Path(path_type=Path), metavar="FILE", help="Play this in a loop."
)
@click.option(
    "--signal",
    type=click.Choice([s.value for s in Signal]),
    help="What that file holds, or what a text board prints.",
)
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
@click.option("--spo2", type=Number(1, 100), default=97, show_default=True, help="SpO2, in per cent.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The same seed gives the same patient.")
@click.option(
    "--fault", "faults", type=click.Choice([f.value for f in Fault]), multiple=True, help="May be repeated."
)
@click.option(
    "--format", type=click.Choice(["lines", "u16le", "u16be", "framed"]), default="lines", help="For emfit."
)
@click.option(
    "--model",
    type=LateChoice("drivers.protocols.oximeters.models:OXIMETERS"),
    default="contec9",
    help="For oximeter.",
)
@click.option(
    "--sketch",
    type=LateChoice("drivers.simulated.text_board:SKETCHES"),
    help="For text: print as this example does.",
)
@click.option(
    "--set", "keys", multiple=True, metavar="KEY=VALUE", help="Act as this ward-file key describes."
)
@click.option(
    "--boot", "boot_s", type=Number(0, 60), default=0, metavar="SECONDS", help="Be silent at first."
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
@click.option("--checksum-from", type=click.IntRange(0, 3), default=0, help="For rftag.")
@click.option("--battery", type=click.IntRange(0, 100), default=87, help="For stethoscope, in per cent.")
@click.option("--only-while-polled", is_flag=True, help="For stethoscope.")
@click.option(
    "--tcp",
    type=click.IntRange(0, 0xFFFF),
    metavar="PORT",
    help="Use this loopback port (0: any), not a pty.",
)
@duration_option
def command(**options: Any) -> None:
    """Run a simulated device. The first line printed is its port."""
    from cli.work.simulate import run

    run(**options)
