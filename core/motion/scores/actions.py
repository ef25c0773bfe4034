"""Actions, as small scores. Levels are by action unit; `down`, `tilt` and `turn` move the head, in degrees.

What has a side is written for the left. Laughter pulses at 4 to 5 a
second, chewing at 1.5, nods and shakes at about 2, and a shiver at 8 to 10.
"""

from dataclasses import dataclass, field

HEAD = ("down", "tilt", "turn")
Levels = dict[str, float]


@dataclass(frozen=True)
class Action:
    seconds: float
    """Of one cycle."""
    cycle: dict[float, Levels]
    """Poses by the share of the cycle at which they are reached. It begins and ends with none."""
    count: int | None = 1
    """Cycles, unless the text says how many. None goes on for as long as there is time."""
    held: Levels = field(default_factory=dict)
    """What the face shows under all cycles."""
    takes_the_face: bool = True
    """Whether it ends the expression before it."""
    stays: float | None = None
    """The share of the cycle at which it can rest: it waits there, and without a release ends there."""
    swings: bool = False
    """Whether one cycle runs into the next without stopping at rest."""
    throws_the_head: bool = False
    """Whether the head goes another way with each surge of a bout."""


def _light(seconds: float, cycle: dict[float, Levels], count: int | None = 1, stays: float | None = None) -> Action:
    return Action(seconds, cycle, count, takes_the_face=False, stays=stays)


_SQUEEZE = {"lids": 1.0, "brow_down": 0.9, "cheek": 0.8, "nose": 0.6}
_YAWNING = {"gape": 1.1, "lids": 0.85, "inner_brow": 0.45, "cheek": 0.5, "upper_lip": 0.2, "nostril": 0.6}
_ASLEEP = {"lids": 1.0, "jaw": 0.2, "corner_down": 0.15}

ACTIONS = {
    "laugh": Action(
        0.22, {0.4: {"jaw": 0.36, "smile": 0.08, "cheek": 0.16, "upper_lip": 0.1, "nostril": 0.25, "inner_brow": 0.1,
                     "down": 1.8, "tilt": 0.4}},
        None, {"smile": 1.1, "part": 1.0, "jaw": 0.35, "cheek": 0.8, "upper_lip": 0.35, "nose": 0.12, "lids": 0.18,
               "outer_brow": 0.3, "inner_brow": 0.2, "down": -7},
        throws_the_head=True,
    ),
    "giggle": Action(
        0.18, {0.45: {"jaw": 0.14, "smile": 0.1, "cheek": 0.1, "nostril": 0.2, "down": 1.0}}, None,
        {"smile": 0.95, "part": 0.5, "cheek": 0.8, "inner_brow": 0.25, "lids": 0.15, "down": 4, "tilt": 4},
        throws_the_head=True,
    ),
    "sob": Action(
        0.36, {0.3: {"jaw": 0.22, "stretch": 0.2, "chin": 0.15, "nostril": 0.35, "inner_brow": 0.15, "lid_tight": 0.2,
                     "down": -2.4, "tilt": 0.5}},
        None, {"inner_brow": 1.2, "brow_down": 0.75, "corner_down": 1.2, "chin": 0.4, "stretch": 0.35, "part": 0.5,
               "cheek": 0.7, "lids": 0.5, "down": 8},
        throws_the_head=True,
    ),
    "chew": Action(
        0.68, {0.4: {"munch": 1.0, "jaw_side.left": 0.1}, 0.68: {"munch": 0.5, "jaw_side.left": 0.4, "dimple": 0.25}},
        None, {"press": 0.25}, takes_the_face=False,
    ),
    "swallow": _light(
        1.1, {0.25: {"press": 0.7, "munch": 0.25, "down": -1}, 0.55: {"press": 1.0, "dimple": 0.5, "chin": 0.45,
            "down": 4},
              0.8: {"press": 0.3, "down": 0.5}},
    ),
    "yawn": Action(
        3.6, {0.2: {"jaw": 0.7, "inner_brow": 0.4, "lids": 0.3, "down": -3}, 0.42: _YAWNING | {"down": -10, "tilt": 3},
              0.55: _YAWNING | {"gape": 1.18, "lids": 1.0, "brow_down": 0.5, "jaw_side.left": 0.2, "down": -12,
                                "tilt": 6},
              0.67: _YAWNING | {"lids": 1.0, "nose": 0.25, "brow_down": 0.3, "down": -9, "tilt": 4, "turn": -3},
              0.86: {"press": 0.4, "lids": 0.35, "outer_brow": 0.3, "down": 3}},
    ),
    "sigh": Action(
        2.4, {0.3: {"inner_brow": 0.5, "nostril": 0.7, "down": -4},
              0.55: {"part": 0.7, "funnel": 0.2, "puff": 0.2, "lids": 0.55, "inner_brow": 0.4, "down": 4},
              0.78: {"corner_down": 0.4, "lids": 0.35, "inner_brow": 0.2, "gaze_down": 0.3, "down": 6}},
    ),
    "sneeze": Action(
        2.0, {0.2: {"inner_brow": 0.5, "nose": 0.3, "jaw": 0.35, "lids": 0.3, "down": -5},
              0.46: {"inner_brow": 0.8, "upper_lip": 0.5, "jaw": 0.8, "lids": 0.65, "down": -12},
              0.53: _SQUEEZE | {"funnel": 0.6, "part": 0.6, "down": 14}, 0.64: _SQUEEZE | {"down": 11},
              0.84: {"lids": 0.2, "outer_brow": 0.3, "down": 1}},
    ),
    "cough": Action(
        0.42, {0.2: {"jaw": 0.5, "funnel": 0.45, "lids": 0.45, "puff": 0.15, "down": 6}, 0.55: {"jaw": 0.15,
            "down": 2}},
        3, {"brow_down": 0.5, "cheek": 0.4, "part": 0.3, "down": 3},
    ),
    "gasp": Action(
        1.7, {0.09: {"jaw": 0.9, "part": 0.5, "lid_up": 1.1, "inner_brow": 0.75, "outer_brow": 0.8, "down": -6},
              0.62: {"jaw": 0.7, "part": 0.4, "lid_up": 0.85, "inner_brow": 0.7, "outer_brow": 0.6, "down": -4}},
        stays=0.62,
    ),
    "shiver": Action(
        0.125, {0.5: {"jaw": 0.13, "turn": 0.7, "tilt": 0.4}}, None,
        {"stretch": 0.45, "part": 0.5, "inner_brow": 0.4, "brow_down": 0.3, "lid_tight": 0.4, "down": 3},
    ),
    "sniff": Action(
        0.3, {0.4: {"nose": 0.35, "nostril": 0.7, "down": -1.6}}, 3, {"corner_down": 0.2, "down": -3},
            takes_the_face=False
    ),
    "kiss": Action(
        1.5, {0.3: {"pucker": 1.05, "lids": 0.45, "outer_brow": 0.3, "down": -3},
              0.52: {"pucker": 1.2, "lids": 0.8, "outer_brow": 0.35, "down": -5},
              0.62: {"funnel": 0.4, "jaw": 0.25, "lids": 0.3, "down": -3}, 0.82: {"smile": 0.4}},
    ),
    "lick_lips": _light(
        1.6, {0.22: {"tongue": 0.85, "jaw": 0.15, "mouth_side.right": 0.25, "jaw_side.right": 0.4},
              0.58: {"tongue": 0.85, "jaw": 0.15, "mouth_side.left": 0.25, "jaw_side.left": 0.4},
              0.8: {"lip_suck": 0.6, "press": 0.4}},
    ),
    "bite_lip": _light(
        2.0, {0.12: {"jaw": 0.2}, 0.28: {"bite": 1.0, "dimple.left": 0.3}, 0.75: {"bite": 0.85, "dimple.left": 0.45}},
        stays=0.75,
    ),
    "flinch": Action(
        1.1, {0.1: _SQUEEZE | {"stretch": 0.6, "down": 5, "turn": -9, "tilt": -3},
              0.34: {"lids": 0.5, "brow_down": 0.7, "cheek": 0.6, "stretch": 0.5, "down": 4, "turn": -8},
              0.68: {"inner_brow": 0.3, "lid_up": 0.2, "turn": -2}},
    ),
    "double_take": Action(
        2.6, {0.1: {"gaze_side.left": 0.6, "turn": 9}, 0.2: {"gaze_side.left": 0.5, "turn": 11}, 0.33: {},
              0.45: {"brow_down": 0.3}, 0.52: {"gaze_side.left": 0.5, "lid_up": 1.2, "outer_brow": 1.1,
              "inner_brow": 0.6,
                                              "jaw": 0.5, "turn": 24, "down": -4},
              0.82: {"gaze_side.left": 0.5, "lid_up": 1.0, "outer_brow": 0.9, "inner_brow": 0.6, "jaw": 0.55,
              "turn": 21,
                     "down": -3}},
        stays=0.82,
    ),
    "doze_off": Action(
        4.2, {0.2: {"lids": 0.75, "inner_brow": 0.2, "down": 5}, 0.29: {"lids": 0.25, "outer_brow": 0.55, "down": 0},
              0.58: _ASLEEP | {"down": 10, "tilt": 3}, 0.88: _ASLEEP | {"down": 16, "tilt": 6}},
        stays=0.88,
    ),
    "wake_up": Action(
        2.6, {0.08: _ASLEEP | {"down": 8}, 0.3: _ASLEEP | {"down": 8}, 0.5: {"lids": 0.45, "outer_brow": 0.5,
            "down": 2},
              0.57: {"lids": 1.0, "brow_down": 0.3}, 0.7: {"lid_up": 0.5, "outer_brow": 0.6, "down": -2}},
    ),
    "blink": _light(0.5, {0.17: {"lids": 1.0}, 0.25: {"lids": 1.0}, 0.45: {"lids": 0.15}, 0.62: {}}),
    "flutter": _light(0.2, {0.4: {"lids": 1.0}}, 5),
    "wink": _light(
        0.95, {0.2: {"lids.left": 1.0, "cheek.left": 0.8, "smile.left": 0.45, "brow_down.left": 0.3, "tilt": 3},
               0.46: {"lids.left": 1.0, "cheek.left": 0.9, "smile.left": 0.6, "brow_down.left": 0.35, "tilt": 4},
               0.68: {"smile.left": 0.45, "tilt": 2}},
        stays=0.46,
    ),
    "glance": _light(
        1.2, {0.08: {"gaze_side.left": 0.85}, 0.62: {"gaze_side.left": 0.8, "turn": 3}, 0.72: {"turn": 1.5}}, stays=0.62
    ),
    "glance_up": _light(1.2, {0.08: {"gaze_up": 0.85}, 0.62: {"gaze_up": 0.8, "down": -2}, 0.72: {}}, stays=0.62),
    "glance_down": _light(1.2, {0.08: {"gaze_down": 0.85}, 0.62: {"gaze_down": 0.8, "down": 2}, 0.72: {}}, stays=0.62),
    "look_around": _light(
        1.5, {0.06: {"gaze_side.left": 0.85}, 0.4: {"gaze_side.left": 0.75, "turn": 6},
              0.48: {"gaze_side.right": 0.85, "turn": 3}, 0.88: {"gaze_side.right": 0.75, "turn": -6}},
        None,
    ),
    "roll_eyes": _light(
        1.6, {0.15: {"gaze_side.right": 0.6, "gaze_up": 0.45}, 0.38: {"gaze_up": 1.1, "outer_brow": 0.5, "down": -4},
              0.6: {"gaze_side.left": 0.75, "gaze_up": 0.5, "outer_brow": 0.4, "dimple.left": 0.4, "tilt": 4,
              "down": -2},
              0.8: {"gaze_side.left": 0.3, "lids": 0.6, "dimple.left": 0.4, "tilt": 2}},
    ),
    "nod": _light(0.52, {0.45: {"down": 10}}, 2),
    "shake_head": Action(0.62, {0.25: {"turn": 11}, 0.75: {"turn": -11}}, 2, takes_the_face=False, swings=True),
    "tilt_head": _light(2.0, {0.25: {"tilt": 14}, 0.72: {"tilt": 13}}, stays=0.72),
    "turn_head": _light(2.0, {0.06: {"gaze_side.left": 0.5}, 0.27: {"turn": 28}, 0.72: {"turn": 27}}, stays=0.72),
    "lower_head": _light(2.0, {0.3: {"down": 16}, 0.72: {"down": 17}}, stays=0.72),
    "raise_head": _light(2.0, {0.3: {"down": -14}, 0.72: {"down": -14}}, stays=0.72),
    "twitch": _light(0.28, {0.3: {"cheek.left": 0.9, "lid_tight.left": 0.9, "lids.left": 0.3, "dimple.left": 0.4}}, 3),
    "waggle_brows": _light(0.4, {0.45: {"outer_brow": 1.1, "inner_brow": 0.55}}, 3),
    "quiver": Action(
        0.15, {0.5: {"chin": 0.25, "munch": 0.12}}, None, {"inner_brow": 0.9, "corner_down": 0.8, "chin": 0.4,
            "press": 0.3}
    ),
    "pant": Action(0.45, {0.45: {"jaw": 0.3, "nostril": 0.5, "down": -2}}, None, {"jaw": 0.45, "inner_brow": 0.3}),
    "hiccup": _light(0.9, {0.08: {"jaw": 0.3, "outer_brow": 0.6, "lid_up": 0.5, "down": -5}, 0.35: {}}, 2),
}  # fmt: skip
