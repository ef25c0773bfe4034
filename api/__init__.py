"""The public calls: each checks its arguments, names a source, and hands over to the engine."""

import ctypes
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from .. import MienError
from ..engine import handlers, jobs, labels
from ..engine.jobs import Steps

__all__ = ["Steps", "jobs", "labels", "load", "load_libraries", "problem", "warm_up"]
_LIBRARIES = ("scipy", "torch")
_DLL_FAILED = 1114
problem = [""]
"""Why the libraries did not load the last time, for the panel to show."""


def _remedy(library: str, error: Exception) -> str:
    if getattr(error, "winerror", None) == _DLL_FAILED:
        return (
            "This torch needs a newer C++ runtime than Blender has, and is probably another add-on's. "
            "Remove that add-on or any torch that was installed with pip, and restart Blender."
        )
    return (
        "Install the Mien zip made for your system and Blender version, which carries it, and restart Blender. "
        f"Outside Blender, pip install {library}."
    )


def _open_torch_aside() -> None:
    """Python holds its lock while it opens a library, which stalls the window. A call through ctypes does not."""
    found = sys.platform != "win32" and "torch" not in sys.modules and find_spec("torch")
    for path in Path(found.origin).parent.glob("lib/libtorch_cpu.*") if found and found.origin else ():
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).dlopen(bytes(path), sys.getdlopenflags())


def load_libraries() -> None:
    """The slow part of the first use. It touches nothing of Blender's, so a thread may do it."""
    _open_torch_aside()
    for library in _LIBRARIES:
        try:
            import_module(library)
        except (ImportError, OSError, RuntimeError) as error:
            problem[0] = f"Mien cannot load {library} ({error}). {_remedy(library, error)}"
            raise MienError(problem[0]) from error
    problem[0] = ""
    import_module("..core.fit.pipeline", __name__)


def warm_up() -> None:
    """The same, and the models that a first click needs."""
    load_libraries()
    import_module("..core.warm_up", __name__).warm_up()


def load() -> ModuleType:
    """The module that holds the calls."""
    load_libraries()
    return import_module(".calls", __name__)


handlers.use_resolver(lambda head: load().resolve_layers(head))
