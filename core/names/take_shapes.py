"""Which ARKit shapes a name in a recorded take stands for."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..arrays import Array
from . import arkit, arkit_aliases

_AUDIO2FACE = {
    "browLower{s}": "browDown{s}", "innerBrowRaiser{s}": "browInnerUp", "outerBrowRaiser{s}": "browOuterUp{s}",
    "eyesLookLeft": "eyeLookOutLeft eyeLookInRight", "eyesLookRight": "eyeLookInLeft eyeLookOutRight",
    "eyesLookUp": "eyeLookUpLeft eyeLookUpRight", "eyesLookDown": "eyeLookDownLeft eyeLookDownRight",
    "eyesClose{s}": "eyeBlink{s}", "eyesUpperLidRaiser{s}": "eyeWide{s}", "squint{s}": "eyeSquint{s}",
    "cheekRaiser{s}": "cheekSquint{s}", "cheekPuff{s}": "cheekPuff", "noseWrinkler{s}": "noseSneer{s}",
    "jawDrop": "jawOpen", "jawDropLipTowards": "jawOpen mouthClose", "jawThrust": "jawForward",
    "jawSlideLeft": "jawLeft", "jawSlideRight": "jawRight", "mouthSlideLeft": "mouthLeft",
    "mouthSlideRight": "mouthRight", "dimpler{s}": "mouthDimple{s}", "lipCornerPuller{s}": "mouthSmile{s}",
    "lipCornerDepressor{s}": "mouthFrown{s}", "lipStretcher{s}": "mouthStretch{s}",
    "upperLipRaiser{s}": "mouthUpperUp{s}", "lowerLipDepressor{s}": "mouthLowerDown{s}",
    "chinRaiser": "mouthShrugLower", "lipPressor": "mouthPressLeft mouthPressRight", "pucker": "mouthPucker",
    "funneler": "mouthFunnel", "lipSuck": "mouthRollLower mouthRollUpper",
}  # fmt: skip
"""Its own 46 poses, which are named after the action units of FACS."""
_POSES = {
    name.replace("{s}", side[0]).lower(): tuple(arkit.INDEX[shape] for shape in shapes.replace("{s}", side).split())
    for name, shapes in _AUDIO2FACE.items()
    for side in ("Left", "Right")
}
_LIPS_TOGETHER, _LIPS_TOGETHER_JAW = "jawdropliptowards", 0.6
"""This pose opens the jaw by a share of jawDrop, as Audio2Face's own mapping to MetaHuman has it."""


def _pose_name(name: str) -> str:
    """Without a prefix such as `blendShapes.`, and without the number of its action unit."""
    return re.sub(r"_au\d.*|[\s_]", "", name.lower().rpartition(".")[2])


@lru_cache(4096)
def shapes_of(name: str) -> tuple[int, ...]:
    """Return the ARKit shapes that a name moves; none if it is unknown."""
    if (index := arkit.recognize(name)) is not None:
        return (index,)
    return _POSES.get(_pose_name(name)) or arkit_aliases.exact_shapes(name)


def mixing(names: Sequence[str]) -> Array:
    """Return (K, 52) what each named weight adds to ARKit's. The halves or quarters of one shape are averaged."""
    matrix = np.zeros((len(names), len(arkit.NAMES)), np.float32)
    is_extra = np.array([_pose_name(name) == _LIPS_TOGETHER for name in names], bool)
    for row, name in enumerate(names):
        matrix[row, list(shapes_of(name))] = 1
    matrix[is_extra] *= _LIPS_TOGETHER_JAW
    is_a_half = np.array(
        [len(shapes_of(name)) == 1 and _pose_name(name) in _POSES and name[-1] in "LR" for name in names], bool
    )
    has_no_sides = np.array(arkit.MIRROR) == np.arange(len(arkit.NAMES))
    parts = np.maximum(matrix[~is_extra].sum(axis=0), 1 + (has_no_sides & matrix[is_a_half].any(axis=0)))
    matrix[~is_extra] /= parts
    return matrix
