"""The `bedbeat` command. Subcommands load only when they are run, so that each starts quickly."""

import gc
import os
import sys
from importlib import import_module
from pathlib import Path

import click

_SUBCOMMANDS = (
    "demo",
    "monitor",
    "simulate",
    "analyze",
    "classify",
    "enhance",
    "train",
    "review",
    "export",
    "report",
    "ports",
    "probe",
    "bench",
    "check",
    "station",
    "broker",
    "fhir",
    "status",
    "install",
    "uninstall",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUBCOMMANDS:
            return None
        command: click.Command = import_module(f"cli.{cmd_name}").command
        return command


def _show_version(context: click.Context, _option: click.Parameter, is_asked: bool) -> None:
    if not is_asked or context.resilient_parsing:
        return
    import tomllib
    from importlib import metadata

    try:
        version = metadata.version("bedbeat")
    except metadata.PackageNotFoundError:  # a checkout, on packages that were put in by hand
        project = Path(__file__).parents[1] / "pyproject.toml"
        version = tomllib.loads(project.read_text("utf-8"))["project"]["version"]
    click.echo(f"bedbeat, version {version}")
    context.exit()


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option("--or-demo", is_flag=True, help="Where there is no last ward, open the demo without asking.")
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
@click.pass_context
def bedbeat(context: click.Context, or_demo: bool) -> None:
    """An open bedside heart monitor. It is not a certified medical device.

    With no command it opens the last ward, and on first use offers the demo or adding a bed.
    """
    if context.invoked_subcommand is None:
        from cli.watching import open_last_ward

        open_last_ward(or_demo=or_demo)


def run() -> int:
    """Returns the exit status."""
    # Our arrays are small: a pool of maths threads would only spin and take the window's core.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(10_000)  # or loading libraries and long files sets off many fruitless collections
    from cli.errors import run_reporting_errors

    return run_reporting_errors(lambda: bedbeat.main(prog_name="bedbeat", standalone_mode=False))


def main() -> None:
    if sys.stderr is None:  # as under pythonw
        from cli.no_console import run_without_console

        sys.exit(run_without_console(run))
    status = run()
    gc.freeze()  # or Python walks all of scipy's objects again as it ends
    sys.exit(status)


if __name__ == "__main__":
    main()
