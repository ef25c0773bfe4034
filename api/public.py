"""The calls that `mien` exports, and the few more that its buttons need."""

from ..scene.clips import Clip
from ..scene.scans import natural_order
from .capturing import import_capture
from .editing import LandmarkEditor
from .exporting import export_fbx
from .filling import fill
from .fitting import Fit, fit
from .generating import blend, generate, idle, understand
from .heads import add_sample_head, vary_face
from .managing import clips, new_take, remove
from .neutralizing import neutralize
from .performing import Beat, perform
from .rigging import add_arkit_keys
from .scanning import register_scans
from .transferring import transfer, transfer_keys

__all__ = [
    "Beat",
    "Clip",
    "Fit",
    "LandmarkEditor",
    "add_arkit_keys",
    "add_sample_head",
    "blend",
    "clips",
    "export_fbx",
    "fill",
    "fit",
    "generate",
    "idle",
    "import_capture",
    "natural_order",
    "neutralize",
    "new_take",
    "perform",
    "register_scans",
    "remove",
    "transfer",
    "transfer_keys",
    "understand",
    "vary_face",
]
