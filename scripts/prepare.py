"""The Windows twin of prepare.sh: `prepare.py run|test ARGUMENTS` installs what is missing, then does that.

It prints to standard error alone, since standard output belongs to the program.
"""

import importlib.util
import os
import subprocess
import sys
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# A checkout that Linux uses too keeps its own environment.
ENVIRONMENT = ROOT / ".venv" / "windows" if (ROOT / ".venv" / "bin").exists() else ROOT / ".venv"

DEMO_OPTIONS = ("--duration", "--screenshot", "--headless", "--beds", "--full-screen")
CONSOLE_OPTIONS = ("--duration", "--screenshot", "--headless", "--help", "-h")
NO_VENV = "This Python cannot install packages. Install Python from https://www.python.org/downloads/."
NO_PACKAGES = "Bedbeat's packages could not be installed. Check the network, and try again."
NO_RUNTIME = (
    "Bedbeat's libraries cannot be loaded. Install Microsoft's Visual C++ runtime from "
    "https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
)


def succeeds(*command: object, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call([str(word) for word in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def own_python(problem: str) -> Path:
    """On a computer with no network, or an embedded Python, the packages may have been put in by hand."""
    if not all(map(importlib.util.find_spec, ("PySide6", "onnxruntime", "pyqtgraph", "scipy", "serial"))):
        sys.exit(problem)
    print("No packages could be installed, so those of this Python are used.", file=sys.stderr)
    return Path(sys.executable)


def prepare(extras: str) -> Path:
    """Returns the Python that has the packages."""
    python, stamp = ENVIRONMENT / "Scripts" / "python.exe", ENVIRONMENT / f"installed-{extras}"
    has_environment = succeeds(python, "-c", "import pip", quiet=True)
    if not (has_environment or succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT)):
        return own_python(NO_VENV)
    wanted = f"{ROOT} {zlib.crc32((ROOT / 'pyproject.toml').read_bytes())}"
    if not stamp.exists() or stamp.read_text("utf-8") != wanted:
        print(
            "Installing Bedbeat and its Python packages; the first time takes a few minutes.", file=sys.stderr
        )
        install = ("install", "--quiet", "--disable-pip-version-check", "--editable", f"{ROOT}[{extras}]")
        if not succeeds(python, "-m", "pip", *install):
            return own_python(NO_PACKAGES)
        if not succeeds(python, "-c", "import onnxruntime, scipy.signal, PySide6.QtCore", quiet=True):
            sys.exit(NO_RUNTIME)
        stamp.write_text(wanted, "utf-8")
    return python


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


def wait_for(process: "subprocess.Popen[bytes]") -> int:
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # it got the same Ctrl+C, and ends in order
            pass


if __name__ == "__main__":
    sys.exit({"run": run, "test": test}[sys.argv[1]](sys.argv[2:]))
