"""Another version of Bedbeat, to be measured beside this one."""

import compileall
import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

HERE = Path(__file__).resolve().parents[1]

beside_option = click.option("--beside", required=True, help="The other checkout's folder, or a commit.")


@contextlib.contextmanager
def checkout(name: str) -> Iterator[Path]:
    if Path(name, "main.py").is_file():
        yield Path(name).resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "commit.zip")
        if subprocess.run(["git", "-C", HERE, "archive", "-o", archive, name], check=False).returncode:
            raise click.BadParameter(f"{name} is neither a checkout nor a commit.", param_hint="--beside")
        shutil.unpack_archive(archive, folder)
        compileall.compile_dir(folder, quiet=1)  # as an installed copy is
        yield Path(folder)
