"""Sources: the kinds of motion. A new one is a subclass of `Source` in a module that is listed here."""

from .baked import Baked
from .base import Performer, Source, load
from .capture import Capture
from .fill import Fill
from .kept import Kept
from .key_poses import KeyPoses
from .performance import Beat, Performance
from .speech import Speech
from .takes import Blend, Expression, Idle, Text
from .transfer import Transfer, TransferredPose
from .video import Video

__all__ = [
    "Baked",
    "Beat",
    "Blend",
    "Capture",
    "Expression",
    "Fill",
    "Idle",
    "Kept",
    "KeyPoses",
    "Performance",
    "Performer",
    "Source",
    "Speech",
    "Text",
    "Transfer",
    "TransferredPose",
    "Video",
    "load",
]
