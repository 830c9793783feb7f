from pathlib import Path
from typing import Any

import click

from cli.errors import warn
from cli.night_options import progress_bar
from cli.options import reading_options
from dsp.listening.modes import ListeningMode


@click.command("enhance")
@click.argument("source", type=click.Path(path_type=Path), metavar="IN")
@click.option(
    "-o", "--out", required=True, type=click.Path(path_type=Path), metavar="OUT.wav", help="A new file."
)
@click.option(
    "--mode",
    type=click.Choice([mode.value for mode in ListeningMode]),
    default=ListeningMode.IMPULSE.value,
    show_default=True,
    help="The filter. Every one brings the sound to the same loudness.",
)
@reading_options
def command(source: Path, out: Path, mode: str, channel: str | None, **reading: Any) -> None:
    """Make a heart sound audible, whatever its level.

    The impulse filter mutes murmurs: judge and classify the original, or use --mode plain.
    """
    if out.suffix.lower() != ".wav":
        raise click.UsageError(f"The result is a WAV file; end its name in .wav, not {out.suffix!r}.")
    from monitor.offline.enhancing import write_enhanced
    from storage.reader import ReadOptions, open_signals
    from storage.sound_channel import sound_channel

    with open_signals(source, ReadOptions(**reading)) as file:
        chosen = sound_channel(file, channel)
        with progress_bar("Enhancing") as progress:
            notes = write_enhanced(file, chosen, ListeningMode(mode), out, progress)
    for note in (*file.notes, *notes):
        warn(f"{source.name}: {note}")
