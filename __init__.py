"""Mien: generate, transfer and neutralize facial expressions on any head.

The API loads on first use, so that enabling the add-on imports neither torch nor scipy.
"""

import atexit
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from .core.names import labels
from .core.names.labels import ACTIONS, EXPRESSIONS


class MienError(Exception):
    """Bad input or a broken install. The message names the cause and the remedy."""


class NoFaceError(MienError):
    """The mesh shows no face that the detector is sure enough of."""

    def __init__(self, name: str = "the mesh") -> None:
        super().__init__(
            f"Found no face on '{name}'. Select a head; if this is one, "
            "click Place Landmarks or pass landmarks= to fit()."
        )
        self._name = name

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self._name,)


_API = (
    *("Beat", "Clip", "Fit", "add_arkit_keys", "add_sample_head", "blend", "clips", "edit", "export_fbx"),
    *("export_gltf", "fill", "fit", "generate", "idle", "import_capture", "neutralize", "new_take", "perform"),
    *("open_mouth", "register_scans", "remove", "speak", "transfer", "transfer_keys", "understand", "vary_face"),
    *("Posed", "delete_key_pose", "delete_saved_pose", "key_pose", "move_key_pose", "pose", "pose_to_key"),
    *("Match", "estimate_normals", "match_photo", "save_pose", "saved_poses"),
    *("Adjustment", "Glance", "Word", "add_controls", "adjust", "finish_fix", "remove_fix", "start_fix"),
    *("add_lids", "capture", "own_keys", "use_key"),
)
__all__ = ["ACTIONS", "EXPRESSIONS", "MienError", "NoFaceError", "register", "unregister", *_API]

# Scripts may import the exceptions and the labels by these paths.
errors = sys.modules[f"{__name__}.errors"] = sys.modules[__name__]
sys.modules[f"{__name__}.labels"] = labels


def _part(name: str) -> ModuleType:
    return import_module(f".{name}", __name__)


def __getattr__(name: str) -> Any:
    if name not in _API:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_part("api").load(), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_API})


def register() -> None:
    """Add Mien's operators and sidebar tab to Blender."""
    for name in ("operators", "panels", "engine.handlers"):
        _part(name).register()
    # The bpy module never finishes exiting while Python classes are still registered.
    if not import_module("bpy").app.binary_path:
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    for name in ("engine.handlers", "panels", "operators"):
        _part(name).unregister()


def glTF2_pre_export_callback(_settings: object) -> None:
    """Blender's glTF exporter looks for these two in every add-on."""
    _part("engine.clips.gltf_hook").unfold()


def glTF2_post_export_callback(_settings: object) -> None:
    _part("engine.clips.gltf_hook").fold()
