"""Keeps `.venv` as the lock file has it. It prints to standard error alone, which leaves the program its own.

prepare.py install EXTRAS      only installs; the shell scripts go on from there
prepare.py run|test ARGUMENTS  installs and then does that, for Windows
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
ON_WINDOWS = os.name == "nt"
# A checkout that Linux uses too keeps its own environment.
ENVIRONMENT = ROOT / ".venv" / ("windows" if ON_WINDOWS and (ROOT / ".venv" / "bin").exists() else "")

DEMO_OPTIONS = ("--duration", "--screenshot", "--headless", "--beds", "--full-screen")
CONSOLE_OPTIONS = ("--duration", "--screenshot", "--headless", "--help", "-h")
NO_VENV = "This Python cannot install packages. Install Python from https://www.python.org/downloads/."
NO_PACKAGES = "Bedbeat's packages could not be installed. Check the network, and try again."
IN_USE = "Bedbeat's packages must be renewed, but they are in use. Close Bedbeat, and try again."
NO_RUNTIME = (
    "Bedbeat's libraries cannot be loaded. Install Microsoft's Visual C++ runtime from "
    "https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
)


class SetUpError(Exception):
    pass


def succeeds(*command: object, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call([str(word) for word in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def python_of_environment() -> Path:
    return ENVIRONMENT / ("Scripts/python.exe" if ON_WINDOWS else "bin/python")


def holds(stamp: str, wanted: str) -> bool:
    return (ENVIRONMENT / stamp).exists() and (ENVIRONMENT / stamp).read_text("utf-8") == wanted


def install(extras: str) -> None:
    wanted = str(zlib.crc32((ROOT / "pyproject.toml").read_bytes()))
    stamps = [f"installed-{extra}" for extra in extras.split(",")]
    if all(holds(stamp, wanted) for stamp in stamps):
        return
    print("Installing Bedbeat and its Python packages; the first time takes a few minutes.", file=sys.stderr)
    python = python_of_environment()
    pip = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--constraint", LOCK)
    # An isolated build would take its own tools at their newest.
    if not (
        succeeds(*pip, "hatchling", "editables")
        and succeeds(*pip, "--no-build-isolation", "--editable", f"{ROOT}[{extras}]")
    ):
        raise SetUpError(NO_PACKAGES)
    if ON_WINDOWS and not succeeds(python, "-c", "import onnxruntime, PySide6.QtCore", quiet=True):
        sys.exit(NO_RUNTIME)
    for stamp in stamps:
        (ENVIRONMENT / stamp).write_text(wanted, "utf-8")


def renew(extras: str) -> None:
    """Makes the environment again when the lock, the Python or the folder has changed."""
    wanted = f"{ROOT}\n{sys.base_prefix}\n{sys.version}\n{zlib.crc32(LOCK.read_bytes())}"
    if holds("made-from", wanted) and python_of_environment().exists():
        install(extras)
        return
    earlier = ENVIRONMENT.with_name(f"{ENVIRONMENT.name}-earlier")
    maker = getattr(sys, "_base_executable", sys.executable)  # this very Python may be the environment's
    if ENVIRONMENT.exists():
        # After a renewal that was cut short, the earlier one is the whole one.
        try:
            shutil.rmtree(ENVIRONMENT) if earlier.exists() else ENVIRONMENT.rename(earlier)
        except OSError:
            raise SetUpError(IN_USE) from None
    try:
        if not succeeds(maker, "-m", "venv", ENVIRONMENT):
            raise SetUpError(NO_VENV)
        install(extras)
    except BaseException:
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        if earlier.exists():
            earlier.rename(ENVIRONMENT)
        raise
    (ENVIRONMENT / "made-from").write_text(wanted, "utf-8")
    shutil.rmtree(earlier, ignore_errors=True)


def prepare(extras: str) -> Path:
    """Returns the Python that has the packages. A ward must start even where the network is down."""
    try:
        renew(extras)
    except SetUpError as error:
        if "dev" not in extras and succeeds(python_of_environment(), "-c", "import bleak", quiet=True):
            print(f"{error} Until then, the packages of the earlier set-up are used.", file=sys.stderr)
        elif ON_WINDOWS and all(map(importlib.util.find_spec, ("PySide6", "onnxruntime", "scipy", "serial"))):
            print("No packages could be installed, so those of this Python are used.", file=sys.stderr)
            return Path(sys.executable)
        else:
            sys.exit(str(error))
    return python_of_environment()


def run(arguments: list[str]) -> int:
    python = prepare("wfdb")
    arguments = arguments or ["--or-demo"]
    if arguments[0].startswith(DEMO_OPTIONS):
        arguments = ["demo", *arguments]
    windowed = python.with_name("pythonw.exe")
    monitors = arguments[0] in ("--or-demo", "monitor", "station")
    # With no console of its own, it stays when this one is closed.
    if monitors and windowed.exists() and not any(word.startswith(CONSOLE_OPTIONS) for word in arguments):
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        subprocess.Popen([windowed, "-P", "-m", "cli.windowed", *arguments], env=environment)
        return 0
    return wait_for(subprocess.Popen([python, ROOT / "main.py", *arguments]))


def test(arguments: list[str]) -> int:
    return wait_for(subprocess.Popen([prepare("dev"), "-m", "pytest", *arguments], cwd=ROOT))


def only_install(arguments: list[str]) -> int:
    prepare(*arguments)
    return 0


def wait_for(process: "subprocess.Popen[bytes]") -> int:
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # it got the same Ctrl+C, and ends in order
            pass


if __name__ == "__main__":
    sys.exit({"install": only_install, "run": run, "test": test}[sys.argv[1]](sys.argv[2:]))
