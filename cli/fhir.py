import re
from pathlib import Path
from typing import Any

import click

from cli.errors import FAILED, printable, warn


@click.command("fhir")
@click.argument("sources", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="SOURCE...")
@click.option("-o", "--out", required=True, type=click.Path(path_type=Path), metavar="FILE.json")
@click.option(
    "--every",
    "every_s",
    type=click.IntRange(1, 86_400),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="One value of each vital for each such interval.",
)
@click.option("--patient", "patient_id", metavar="ID", help="Only the patient with this ID.")
@click.option("--id-system", metavar="URI", help="The hospital's system of patient IDs.")
@click.option("--transaction", is_flag=True, help="Write a bundle that can be posted to a FHIR server.")
def command(sources: tuple[Path, ...], out: Path, id_system: str | None, **choices: Any) -> int:
    """Export vitals, charted observations and examination findings as a FHIR R4 bundle.

    A SOURCE is a .bedbeat recording, a ward's .history, or its data folder with all that is in it.
    """
    if out.suffix.lower() != ".json":
        raise click.UsageError(f"A bundle is written as JSON; end {out.name} in .json.")
    if id_system is not None and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", id_system):
        raise click.UsageError(
            "--id-system needs a URI, such as urn:oid:1.2.3 or https://hospital.example/mrn."
        )
    from monitor.fhir.bundle import BundleOptions, write_bundle

    written = write_bundle(sources, out, BundleOptions(id_system=id_system, **choices))
    for problem in written.left_out:
        warn(f"Left out: {problem}")
    if written.unidentified:
        warn(
            f"{written.unidentified:,} Observations have no patient ID, so no chart can take them by itself."
        )
    tagged = f", {written.test_data:,} of them tagged as test data" if written.test_data else ""
    warn(f"{written.observations:,} Observations{tagged}.")
    click.echo(printable(str(out)))
    return FAILED if written.left_out else 0
