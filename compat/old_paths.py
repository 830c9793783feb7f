"""An import hook that answers for each old module and name in `released.toml`."""

import sys
import tomllib
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

_TABLE = tomllib.loads(Path(__file__).with_name("released.toml").read_text("utf-8"))
_MODULES: dict[str, str] = _TABLE["modules"]
_NAMES: dict[str, str] = _TABLE["names"]
_CHANGED = _MODULES.keys() | {name.rpartition(".")[0] for name in _NAMES}


def keep_old_paths() -> None:
    """Each package calls this as it is imported."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())


def _old_name(module: str, name: str) -> object:
    if moved := _NAMES.get(f"{module}.{name}"):
        home, _, spelling = moved.rpartition(".")
        return getattr(import_module(home), spelling)
    if module in _MODULES and not name.startswith("__") and not _is_submodule(module, name):
        return getattr(import_module(_MODULES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _is_submodule(module: str, name: str) -> bool:
    """`from package import submodule` first asks for an attribute, which must not import the moved module."""
    folders = vars(sys.modules[module]).get("__path__", [])
    return f"{module}.{name}" in _MODULES or PathFinder.find_spec(name, folders) is not None


class _ModuleThatLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)


class _OldPaths:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _CHANGED:
            return None
        # A folder that holds only an old `__pycache__` is found too, with no origin.
        if (present := PathFinder.find_spec(name, path)) and present.origin:
            present.loader = _ModuleThatLostNames(name, present.origin)
            return present
        is_package = any(other.startswith(f"{name}.") for other in _CHANGED)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def get_code(self, name: str) -> CodeType:
        """For `python -m`, by which a window of an earlier release starts its engine again."""
        return compile(
            f"import runpy; runpy.run_module({_MODULES[name]!r}, run_name='__main__')", name, "exec"
        )

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """The names are copied, so that `dir` and `import *` see them."""
        found = vars(module)
        if moved := _MODULES.get(module.__name__):
            found.update({k: v for k, v in vars(import_module(moved)).items() if not k.startswith("__")})
        for home, _, name in (old.rpartition(".") for old in _NAMES):
            if home == module.__name__:
                found[name] = _old_name(home, name)
