"""The calls that `mien` exports, and the few more that its buttons need."""

from ..engine.clip import Clip
from ..engine.copies import stand_aside
from ..engine.fitting import Fit
from ..engine.landmark_editor import LandmarkEditor
from ..engine.scanning import natural_order
from ..engine.sources import Beat
from .capture import import_capture
from .direct import fill, perform
from .edit import edit, new_take, remove
from .export import export_fbx, export_gltf
from .fit import fit
from .generate import blend, generate, idle, understand
from .heads import add_sample_head, open_mouth, vary_face
from .keys import add_arkit_keys
from .neutralize import neutralize
from .review import clips
from .scans import register_scans
from .speak import speak
from .transfer import transfer, transfer_keys

__all__ = [
    "Beat",
    "Clip",
    "Fit",
    "LandmarkEditor",
    "add_arkit_keys",
    "add_sample_head",
    "blend",
    "clips",
    "edit",
    "export_fbx",
    "export_gltf",
    "fill",
    "fit",
    "generate",
    "idle",
    "import_capture",
    "natural_order",
    "neutralize",
    "new_take",
    "open_mouth",
    "perform",
    "register_scans",
    "remove",
    "speak",
    "stand_aside",
    "transfer",
    "transfer_keys",
    "understand",
    "vary_face",
]
