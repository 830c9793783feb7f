"""CPU time and memory of each feature, start-up included, on a small input and on ten times the usual one.

Give words to run only the features whose titles hold one of them.
"""

import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from benchmarks.cost import MAIN, cost
from benchmarks.data_option import data_option
from benchmarks.growth.inputs import Inputs

Run = Callable[[Inputs], Sequence[str | Path]]
"""Python's arguments. OUT at the start of one stands for a path in an empty folder."""


def _command(name: str, source: Callable[[Inputs], Path], options: str = "") -> Run:
    return lambda inputs: [MAIN, name, source(inputs), *options.split()]


def _python(code: str, source: Callable[[Inputs], Path]) -> Run:
    script = f"import sys, pathlib; path, out = pathlib.Path(sys.argv[1]), sys.argv[2]; {code}"
    return lambda inputs: ["-c", script, source(inputs), "OUT"]


def _with_pulse(inputs: Inputs) -> Path:
    return inputs.sleep_study(with_pulse=True)


def _ten_minutes_as_csv(inputs: Inputs) -> list[str | Path]:
    return [MAIN, "export", inputs.night(), "-o", "OUT.csv", "--end", f"{600 * inputs.times:g}"]


_SEARCH = "from storage.history import *; History(path).page(only=HistoryFilter(text='nowhere'))"
_FEATURES: dict[str, Run] = {
    "`report` of a night": _command("report", Inputs.night, "-o OUT.pdf"),
    "`report` of a folder": _command("report", Inputs.nights, "-o OUT"),
    "`report` of a sleep study": _command("report", Inputs.sleep_study, "-o OUT.pdf"),
    "`report` of a study with PPG": _command("report", _with_pulse, "-o OUT.pdf"),
    **{
        f"`export` of a night to {ending.upper()}": _command("export", Inputs.night, f"-o OUT.{ending}")
        for ending in ("edf", "bdf", "wav")
    },
    "`export` of a night's PPG to MAT": _command("export", Inputs.night, "-o OUT.mat --channel ppg"),
    "`export` of a night's PPG with marks": _command(
        "export", Inputs.night, "-o OUT.edf --channel ppg --marks"
    ),
    "`export` of signals to CSV": _ten_minutes_as_csv,
    **{
        f"`export` of a night's {table}": _command("export", Inputs.night, f"-o OUT.csv --table {table}")
        for table in ("vitals", "events", "intervals", "hrv")
    },
    "`export` of a sleep study to EDF": _command("export", Inputs.sleep_study, "-o OUT.edf"),
    "`analyze` of a sleep study": _command("analyze", Inputs.sleep_study, "--out OUT"),
    "`fhir` of a night": _command("fhir", Inputs.night, "-o OUT.json"),
    "`classify` of a sound": _command("classify", Inputs.sound),
    "`enhance` of a sound": _command("enhance", Inputs.sound, "-o OUT.wav"),
    "`check` of a capture": _command("check", Inputs.capture),
    "`review` of a night": _command("review", Inputs.night, "--duration 3"),
    "`review` of a folder": _command("review", Inputs.nights, "--duration 1"),
    "`review` of a study with PPG": _command("review", _with_pulse, "--duration 3"),
    "A search of the whole history": _python(_SEARCH, Inputs.history),
    "`bedbeat.analyze` of a sleep study": _python(
        "import bedbeat; bedbeat.analyze(path)", Inputs.sleep_study
    ),
    "`bedbeat.report` of a night": _python(
        "import bedbeat; bedbeat.report(path, out + '.pdf')", Inputs.night
    ),
    "`bedbeat.classify` of a sound": _python("import bedbeat; bedbeat.classify(path)", Inputs.sound),
}


@click.command(help=__doc__)
@click.argument("words", nargs=-1)
@click.option(
    "--times", multiple=True, default=(1 / 8, 10), help="The usual size's multiple; may be repeated."
)
@click.option("--keep", type=click.Path(exists=True, path_type=Path), help="A folder to keep the inputs in.")
@data_option
def main(words: tuple[str, ...], times: tuple[float, ...], keep: Path | None, data: Path) -> None:
    print("| Feature |", *(f"{each:g} times the usual size |" for each in times))
    print("|---" * (1 + len(times)) + "|")
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(BEDBEAT_HOME=home, QT_QPA_PLATFORM="offscreen", OMP_NUM_THREADS="1")
        sizes = [Inputs(data.resolve(), (keep or Path(home)).resolve(), each) for each in times]
        for title, run in _FEATURES.items():
            if not words or any(word in title for word in words):
                print(f"| {title} |", *(_cell(run(inputs)) for inputs in sizes), flush=True)


def _cell(arguments: Sequence[str | Path]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        cpu_s, memory_mb = cost(*(Path(folder, a) if str(a).startswith("OUT") else a for a in arguments))
    return f"{cpu_s:.1f} s, {memory_mb:.0f} MB |"


if __name__ == "__main__":
    main()
