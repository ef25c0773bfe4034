"""The public calls: each checks its arguments, names a source, and hands over to the engine."""

from importlib import import_module
from types import ModuleType

from .. import MienError
from ..engine import jobs, labels
from ..engine.jobs import Steps

__all__ = ["Steps", "jobs", "labels", "load", "load_libraries"]
_LIBRARIES = ("scipy", "torch")


def load_libraries() -> None:
    """The slow part of the first use. It touches nothing of Blender's, so a thread may do it."""
    for library in _LIBRARIES:
        try:
            import_module(library)
        except (ImportError, OSError) as error:
            raise MienError(
                f"Mien cannot load {library} ({error}). Install the Mien zip made for your system and Blender "
                f"version, which carries it; outside Blender, pip install {library}."
            ) from error
    import_module("..core.fit.character", __name__)


def load() -> ModuleType:
    """The module that holds the calls."""
    load_libraries()
    return import_module(".calls", __name__)
