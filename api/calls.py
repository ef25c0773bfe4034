"""The calls that `mien` exports, and the few more that its buttons need."""

from ..engine.bake.layers import resolve_layers
from ..engine.bake.scans import natural_order
from ..engine.character.fit import Fit
from ..engine.character.landmark_editor import LandmarkEditor
from ..engine.clips.clip import Adjustment, Clip, Glance, Word
from ..engine.meshes.copies import stand_aside
from ..engine.pose.photo import Match
from ..engine.pose.session import Posed, follow_pose, restore_pose
from ..engine.sources import Beat
from .adjust import adjust
from .controls import add_controls
from .direct import fill, perform
from .edit import edit, new_take, remove
from .export import export_fbx, export_gltf
from .fit import fit
from .fixes import finish_fix, remove_fix, start_fix
from .generate import blend, generate, idle, understand
from .heads import add_lids, add_sample_head, open_mouth, vary_face
from .import_capture import import_capture
from .keys import add_arkit_keys
from .neutralize import neutralize
from .own_keys import own_keys, use_key
from .photo import estimate_normals, match_photo
from .pose import delete_key_pose, delete_saved_pose, key_pose, move_key_pose, pose, pose_to_key, save_pose, saved_poses
from .review import clips
from .scans import register_scans
from .speak import speak
from .transfer import transfer, transfer_keys
from .video import capture

__all__ = [
    "Adjustment",
    "Beat",
    "Clip",
    "Fit",
    "Glance",
    "LandmarkEditor",
    "Match",
    "Posed",
    "Word",
    "add_arkit_keys",
    "add_controls",
    "add_lids",
    "add_sample_head",
    "adjust",
    "blend",
    "capture",
    "clips",
    "delete_key_pose",
    "delete_saved_pose",
    "edit",
    "estimate_normals",
    "export_fbx",
    "export_gltf",
    "fill",
    "finish_fix",
    "fit",
    "follow_pose",
    "generate",
    "idle",
    "import_capture",
    "key_pose",
    "match_photo",
    "move_key_pose",
    "natural_order",
    "neutralize",
    "new_take",
    "open_mouth",
    "own_keys",
    "perform",
    "pose",
    "pose_to_key",
    "register_scans",
    "remove",
    "remove_fix",
    "resolve_layers",
    "restore_pose",
    "save_pose",
    "saved_poses",
    "speak",
    "stand_aside",
    "start_fix",
    "transfer",
    "transfer_keys",
    "understand",
    "use_key",
    "vary_face",
]
