"""The console API: read the scene, call the core, bake."""

from importlib import import_module
from types import ModuleType

from ..errors import MienError

_LIBRARIES = ("scipy", "torch")


def load() -> ModuleType:
    """The module that holds the public calls. The first use imports torch, which takes a few seconds."""
    for library in _LIBRARIES:
        try:
            import_module(library)
        except (ImportError, OSError) as error:
            raise MienError(
                f"Mien cannot load {library} ({error}). Install the Mien zip made for your system and Blender "
                f"version, which carries it; outside Blender, pip install {library}."
            ) from error
    return import_module(".public", __name__)
