"""Which action units people use for each label and mood: (lowest level, highest level, share who use it).

The six emotions follow Du, Tao and Martinez (PNAS 2014). Units that they list for nearly all have no share here.
"""

Recipe = dict[str, tuple[float, ...]]

RECIPES: dict[str, Recipe] = {
    "happy": {
        "smile": (0.75, 1.15), "part": (0.45, 1.25), "cheek": (0.5, 1.1, 0.55), "upper_lip": (0.1, 0.4, 0.5),
        "jaw": (0.1, 0.4, 0.35), "outer_brow": (0.15, 0.5, 0.35), "dimple": (0.2, 0.5, 0.3),
        "stretch": (0.15, 0.4, 0.3), "lower_lip": (0.2, 0.6, 0.3),
    },
    "sad": {
        "inner_brow": (0.75, 1.35), "brow_down": (0.3, 0.7), "corner_down": (0.85, 1.4), "chin": (0.35, 1.0, 0.67),
        "cheek": (0.2, 0.6, 0.5), "furrow": (0.3, 0.7, 0.26), "gaze_down": (0.1, 0.4, 0.5), "lids": (0.08, 0.2, 0.4),
        "pucker": (0.1, 0.25, 0.25),
    },
    "angry": {
        "brow_down": (0.95, 1.45), "lid_tight": (0.45, 1.1), "press": (0.5, 1.15), "chin": (0.25, 0.7, 0.52),
        "lip_tight": (0.4, 1.1, 0.55), "upper_lip": (0.1, 0.25, 0.2), "lid_up": (0.3, 0.8, 0.35),
        "thrust": (0.2, 0.6, 0.25), "corner_down": (0.15, 0.35, 0.5),
    },
    "fear": {
        "inner_brow": (0.75, 1.3), "brow_down": (0.2, 0.55), "stretch": (0.75, 1.3), "part": (0.5, 1.15),
        "lid_up": (0.5, 1.25), "outer_brow": (0.25, 0.65, 0.57), "jaw": (0.2, 0.55, 0.4), "lower_lip": (0.2, 0.7, 0.5),
        "corner_down": (0.15, 0.4, 0.4),
    },
    "surprise": {
        "inner_brow": (0.45, 0.95), "outer_brow": (0.65, 1.25), "part": (0.2, 0.7), "jaw": (0.55, 1.35),
        "lid_up": (0.55, 1.2, 0.85), "funnel": (0.15, 0.45, 0.35), "pucker": (0.15, 0.35, 0.25),
    },
    "disgust": {
        "nose": (0.65, 1.2), "upper_lip": (0.35, 0.95), "chin": (0.3, 0.95), "brow_down": (0.3, 0.9, 0.5),
        "press": (0.3, 0.7, 0.26), "lid_tight": (0.3, 0.9, 0.55), "corner_down": (0.3, 0.8, 0.6),
        "lower_lip": (0.3, 0.8, 0.3),
    },
    "contempt": {
        "dimple.left": (0.45, 1.0), "smile.left": (0.45, 0.85), "lids": (0.08, 0.22, 0.7),
        "upper_lip.left": (0.15, 0.5, 0.4), "outer_brow.left": (0.3, 0.8, 0.55), "press": (0.2, 0.6, 0.4),
        "corner_down.right": (0.15, 0.5, 0.6), "mouth_side.left": (0.1, 0.3, 0.5),
    },
    "bare_teeth": {"upper_lip": (0.65, 1), "lower_lip": (0.65, 1), "stretch": (0.25, 0.6), "smile": (0.1, 0.35)},
    "cheeks_in": {"suck": (0.8, 1.15), "outer_brow": (0.1, 0.3, 0.3)},
    "eyebrow": {"inner_brow": (0.5, 0.85), "outer_brow": (0.85, 1.3), "lid_up": (0.2, 0.5, 0.5)},
    "high_smile": {
        "smile": (1.15, 1.4), "part": (0.9, 1.4), "upper_lip": (0.25, 0.55), "jaw": (0.25, 0.6), "cheek": (0.6, 1.2),
        "stretch": (0.2, 0.5), "outer_brow": (0.25, 0.6, 0.7), "lower_lip": (0.3, 0.7, 0.6),
    },
    "lips_back": {"dimple": (0.55, 0.9), "stretch": (0.2, 0.5), "press": (0.2, 0.6, 0.7), "smile": (0.1, 0.2, 0.5)},
    "lips_up": {"upper_lip": (0.8, 1.25), "furrow": (0.2, 0.6, 0.5), "nostril": (0.3, 0.8, 0.4)},
    "mouth_down": {"corner_down": (1.0, 1.5), "chin": (0.2, 0.6, 0.6)},
    "mouth_extreme": {"gape": (0.9, 1.15), "stretch": (0.1, 0.4), "upper_lip": (0.1, 0.5)},
    "mouth_middle": {"lip_suck": (0.75, 1.1), "press": (0.3, 0.7), "chin": (0.1, 0.3, 0.6)},
    "mouth_open": {"jaw": (0.9, 1.55), "lower_lip": (0.1, 0.3, 0.5), "funnel": (0.05, 0.2, 0.4)},
    "mouth_side": {"mouth_side.left": (0.8, 1.2), "jaw_side.left": (0.15, 0.35, 0.5)},
    "mouth_up": {"chin": (1.1, 1.6), "pucker": (0.1, 0.25, 0.5), "press": (0.1, 0.3, 0.5)},
    "wink_left": {"lids.left": (1, 1), "cheek.left": (0.5, 1.0), "smile.left": (0.2, 0.6), "brow_down.left": (0.2,
        0.5)},
    "wink_right": {
        "lids.right": (1, 1), "cheek.right": (0.5, 1.0), "smile.right": (0.2, 0.6), "brow_down.right": (0.2, 0.5),
    },
    "pucker": {"pucker": (0.85, 1.2), "chin": (0.1, 0.25, 0.3), "outer_brow": (0.1, 0.3, 0.3)},
    "blow": {"puff": (0.8, 1.15), "pucker": (0.1, 0.2, 0.4)},
    "smile": {"smile": (0.55, 0.9), "cheek": (0.2, 0.6, 0.5), "dimple": (0.1, 0.3, 0.4), "outer_brow": (0.1, 0.3, 0.3)},
    "worried": {
        "inner_brow": (0.9, 1.25), "brow_down": (0.35, 0.6), "lid_up": (0.15, 0.45, 0.7), "press": (0.3, 0.7, 0.7),
        "corner_down": (0.2, 0.45), "stretch": (0.15, 0.35, 0.4),
    },
    "pain": {
        "brow_down": (0.7, 1.1), "lid_tight": (0.7, 1.1), "cheek": (0.5, 1), "upper_lip": (0.3, 0.6),
        "nose": (0.2, 0.5, 0.6), "stretch": (0.5, 0.9), "lower_lip": (0.2, 0.5), "lids": (0.2, 0.4, 0.7),
    },
    "sleepy": {"lids": (0.38, 0.52), "inner_brow": (0.1, 0.35), "part": (0.2, 0.6, 0.6), "corner_down": (0.1, 0.3,
        0.5)},
    "confused": {
        "outer_brow.left": (0.8, 1.2), "brow_down.right": (0.7, 1.1), "lid_tight.right": (0.2, 0.6),
        "corner_down": (0.2, 0.45), "mouth_side.right": (0.1, 0.25, 0.5),
    },
    "snarl": {
        "brow_down": (0.9, 1.3), "nose": (0.5, 0.8), "upper_lip": (0.5, 0.8), "lower_lip": (0.5, 0.9),
        "stretch": (0.1, 0.4),
    },
    "scream": {
        "gape": (0.7, 0.95), "stretch": (0.5, 0.9), "upper_lip": (0.3, 0.6), "inner_brow": (0.5, 0.9),
        "lid_up": (0.5, 1.0),
    },
    "determined": {
        "brow_down": (0.45, 0.7), "lid_tight": (0.3, 0.6), "press": (0.6, 1.0), "chin": (0.2, 0.4, 0.6),
        "thrust": (0.2, 0.4, 0.4),
    },
    "sheepish": {
        "smile": (0.35, 0.55), "press": (0.4, 0.8), "inner_brow": (0.4, 0.7), "gaze_down": (0.35, 0.6),
        "gaze_side.left": (0.2, 0.4), "stretch.left": (0.2, 0.4, 0.6),
    },
    "ashamed": {
        "gaze_down": (0.6, 0.9), "lids": (0.15, 0.3), "inner_brow": (0.5, 0.8), "press": (0.3, 0.6),
        "corner_down": (0.25, 0.5),
    },
    "proud": {"smile": (0.4, 0.6), "chin": (0.25, 0.5), "lids": (0.1, 0.2), "outer_brow": (0.2, 0.45)},
    "bored": {
        "lids": (0.28, 0.4), "gaze_side.left": (0.2, 0.45), "dimple.left": (0.3, 0.6), "corner_down": (0.15, 0.35),
    },
    "relieved": {"smile": (0.35, 0.6), "inner_brow": (0.3, 0.55), "lids": (0.2, 0.35), "part": (0.2, 0.6, 0.6)},
    "tender": {"smile": (0.45, 0.7), "inner_brow": (0.35, 0.6), "cheek": (0.3, 0.6), "lids": (0.1, 0.2)},
    "pleading": {"inner_brow": (1.0, 1.3), "lid_up": (0.4, 0.7), "chin": (0.5, 0.9), "pucker": (0.15, 0.3)},
    "curious": {"outer_brow": (0.4, 0.65), "inner_brow": (0.2, 0.45), "lid_up": (0.2, 0.5), "smile": (0.1, 0.25, 0.5)},
    "thinking": {
        "gaze_up": (0.4, 0.65), "gaze_side.left": (0.35, 0.6), "brow_down": (0.25, 0.5), "press": (0.3, 0.6),
        "mouth_side.left": (0.15, 0.4),
    },
    "sly": {"smile": (0.6, 0.9), "brow_down": (0.55, 0.9), "lid_tight": (0.4, 0.8), "dimple.left": (0.2, 0.5)},
    "frown": {"brow_down": (0.6, 0.95), "corner_down": (0.6, 1.0), "chin": (0.2, 0.5, 0.5)},
    "brows_down": {"brow_down": (0.85, 1.2)},
    "eyes_closed": {"lids": (1, 1)},
    "eyes_wide": {"lid_up": (0.9, 1.3), "outer_brow": (0.1, 0.3)},
    "squint": {"lid_tight": (0.7, 1.0), "cheek": (0.2, 0.5), "lids": (0.1, 0.2)},
    "nose_wrinkle": {"nose": (0.75, 1.15)},
    "tongue_out": {"tongue": (0.9, 1.0), "jaw": (0.1, 0.3)},
    "clench": {"press": (0.7, 1.0), "thrust": (0.3, 0.5), "lip_tight": (0.3, 0.6)},
    "look_side": {"gaze_side.left": (0.75, 0.85)},
    "look_up": {"gaze_up": (0.7, 0.9)},
    "look_down": {"gaze_down": (0.7, 0.9)},
}  # fmt: skip

ONE_SIDED = ("contempt", "mouth_side", "wink_left", "confused", "look_side", "sheepish", "bored", "thinking")
"""Written for the left, and mirrored for the right. Of any other recipe, a side is one half."""
