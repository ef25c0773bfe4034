"""Mien: generate, transfer and neutralize facial expressions on any head.

The API loads on first use, so that enabling the add-on imports neither torch nor scipy.
"""

from importlib import import_module
from typing import Any

from .errors import MienError
from .labels import EXPRESSIONS

_API = (
    *("Beat", "Clip", "Fit", "add_arkit_keys", "add_sample_head", "blend", "clips", "fill", "fit", "generate", "idle"),
    *("import_capture", "neutralize", "new_take", "perform", "register_scans", "remove", "transfer", "transfer_keys"),
    *("export_fbx", "understand", "vary_face"),
)
__all__ = ["EXPRESSIONS", "MienError", "register", "unregister", *_API]


def __getattr__(name: str) -> Any:
    if name not in _API:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".api", __name__).load(), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_API})


def register() -> None:
    """Add Mien's operators and sidebar tab to Blender."""
    import_module(".registration", __name__).register()


def unregister() -> None:
    import_module(".registration", __name__).unregister()
