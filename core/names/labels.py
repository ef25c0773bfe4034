"""The names that the interface needs before anything heavy is imported."""

from . import arkit

EXPRESSION_TIPS = {
    "happy": "A warm smile that reaches the eyes",
    "sad": "Inner brows up, corners of the mouth down",
    "angry": "Brows down, a glare, lips tight",
    "fear": "Eyes wide, brows up and together, lips stretched",
    "surprise": "Brows up, eyes wide, jaw dropped",
    "disgust": "Nose wrinkled, upper lip raised",
    "contempt": "A smirk on one side",
    "bare_teeth": "Lips drawn back from closed teeth",
    "cheeks_in": "Cheeks sucked in",
    "eyebrow": "Both brows raised",
    "high_smile": "The widest smile",
    "lips_back": "Closed lips pulled straight back",
    "lips_up": "Upper lip raised",
    "mouth_down": "Corners of the mouth pulled down",
    "mouth_extreme": "Mouth as wide open as it goes",
    "mouth_middle": "Lips rolled in and pressed together",
    "mouth_open": "Jaw dropped, the rest relaxed",
    "mouth_side": "Mouth pulled to one side",
    "mouth_up": "Chin and closed mouth pushed up",
    "wink_left": "The face's own left eye winks",
    "wink_right": "The face's own right eye winks",
    "pucker": "Lips pushed forward for a kiss",
    "blow": "Cheeks puffed with air",
}
EXPRESSIONS = tuple(EXPRESSION_TIPS)
EMOTIONS = EXPRESSIONS[:7]
"""The other expressions are single movements, which ARKit's shapes cover."""

ACTION_TIPS = {
    "laugh": "Laughs out loud, with the head back",
    "giggle": "A quick, small laugh",
    "sob": "Cries in gasps",
    "chew": "Chews with closed lips",
    "swallow": "Gulps",
    "yawn": "A long yawn with the eyes shut",
    "sigh": "Breathes in, and lets it go",
    "sneeze": "Winds up and sneezes",
    "cough": "Coughs three times",
    "gasp": "A sharp breath of shock",
    "shiver": "Chatters with cold",
    "sniff": "Sniffs the air",
    "kiss": "Blows a kiss",
    "lick_lips": "The tongue runs across the lips",
    "bite_lip": "The lower lip goes under the teeth",
    "flinch": "Screws up the face and jerks away",
    "double_take": "Looks, looks away, and snaps back",
    "doze_off": "Fights sleep and loses",
    "wake_up": "Blinks awake",
    "blink": "One blink",
    "flutter": "Bats the lashes",
    "wink": "A quick wink with a smile",
    "glance": "The eyes flick to the side and back",
    "glance_up": "The eyes flick up and back",
    "glance_down": "The eyes flick down and back",
    "look_around": "The eyes dart from side to side",
    "roll_eyes": "The eyes go up and over",
    "nod": "Nods yes",
    "shake_head": "Shakes the head no",
    "tilt_head": "Leans the head to one side",
    "turn_head": "Turns the head to one side",
    "lower_head": "Hangs the head",
    "raise_head": "Lifts the chin",
    "twitch": "One eye twitches",
    "waggle_brows": "The brows go up and down",
    "quiver": "The chin trembles before tears",
    "pant": "Out of breath",
    "hiccup": "Hiccups twice",
}
ACTIONS = tuple(ACTION_TIPS)

ROLE_TIPS = {
    "skin": "Deforms as the face",
    "eye": "Turns with the gaze",
    "upper_teeth": "Stays with the skull",
    "lower_teeth": "Rides the jaw",
    "tongue": "Rides the jaw and can stick out",
    "mouth": "Both jaws in one piece: the top stays, the bottom rides the jaw",
    "lashes": "Follows the edge of the lids",
    "brows": "Follows the skin",
    "beard": "Follows the skin",
    "detail": "Follows the skin",
    "still": "Never moves",
}
ROLES = tuple(ROLE_TIPS)

STYLE_TIPS = {
    "realistic": "A person, from scans",
    "cartoon": "Large eyeballs, thick brows and a wide mouth",
    "anime": "A flat face, large flat eyes and a tiny mouth",
}
KIND_TIPS = {
    "eyes": {
        "ball": "Lids slide over an eyeball",
        "socket": "The upper rim comes down in front of a flat iris, as in anime",
        "shell": "Loose lids turn about the eyeball",
        "button": "An eye that is stuck on the skin squashes to a line",
        "painted": "The skin around a painted or sculpted eye is drawn together",
        "shut": "Modelled shut: it never blinks",
    },
    "mouth": {
        "lips": "Lips or a muzzle that part as the jaw drops",
        "slit": "A small cut that opens round, while the chin moves little",
        "piece": "A shape on the skin that grows taller",
        "beak": "Its lower half turns about its root",
        "hollow": "A dent in the skin that bends and grows",
        "sealed": "Sculpted or painted: it moves as one surface",
    },
}

GUIDED_CLICKS = {
    36: "outer corner of its right eye",
    39: "inner corner of its right eye",
    42: "inner corner of its left eye",
    45: "outer corner of its left eye",
    30: "tip of the nose",
    48: "right corner of its mouth",
    54: "left corner of its mouth",
    8: "bottom of the chin",
}

GAZE = 90
HANDLES = (17, 21, 22, 26, 37, 41, 44, 46, 69, 77, 48, 54, 51, 57, 8, GAZE)
"""The landmarks that pose mode shows: brows, lids, cheeks, lips, the chin and the gaze."""
ARKIT = arkit.NAMES
TWINS = {
    name: ARKIT[twin]
    for name, twin in zip(ARKIT, arkit.MIRROR, strict=True)
    if name not in ("jawLeft", "jawRight", "mouthLeft", "mouthRight")
} | {
    f"eyeLook{a}{c}": f"eyeLook{b}{d}"
    for a, b in (("In", "Out"), ("Out", "In"))
    for c, d in (("Left", "Right"), ("Right", "Left"))
}
"""The slider that symmetry moves along. Both eyes look the same way."""

PAST_THE_END = "ends after the scene does"

REGION_TIPS = {
    "brows": "The brows and the forehead",
    "lids": "How open the eyes are",
    "gaze": "Where the eyes look",
    "mouth": "All below the eyes: lips, cheeks, nose and jaw",
    "jaw": "The jaw alone, with what it carries",
    "head": "Turns of the head",
    "face": "All but the turns of the head",
}
BAKE_TIPS = {
    "frames": "A key for each frame",
    "compact": "A few keys with curves, within 0.1 mm of a key a frame",
    "rig": "Animate the keys that the character already has, and add none",
    "bones": "Animate the bones or the controls that move its face, and add no keys",
    "controls": "A few keyframes on Mien's face controls, which are added if need be",
}
MODEL_TIPS = {
    "gan": "Motion3DGAN: each seed is another person",
    "diffusion": "The diffusion model: the whole clip in one go, adapted to this face",
    "lstm": "The LSTM: one beat, which peaks exactly on time",
}
TRANSFER_TIPS = {
    "landmarks": "S2D-Dec, from the differences of the landmarks",
    "identity": "The identity-aware decoder, which also looks at the target's face",
    "facetune": "FaceTuneGAN: swap the style and keep the content",
    "model": "Fit the linear expression model to the landmarks",
    "deformation": "Classic deformation transfer",
}
NEUTRALIZE_TIPS = {
    "landmarks": "Estimate the neutral landmarks, and decode the difference with S2D-Dec",
    "facetune": "FaceTuneGAN: swap the style for a neutral one",
    "model": "Fit the linear identity and expression model",
    "multilinear": "The multilinear autoencoder, from a depth map",
}
VARIATION_TIPS = {
    "linear": "The template's linear identity space",
    "multilinear": "The multilinear autoencoder's decoder",
    "decoupled": "The decoupled adversarial model",
}
VOWELS = ("aa", "ih", "ou", "ee", "oh")
FIXABLE = (*EXPRESSIONS, *VOWELS, *ARKIT)
"""The shapes that an artist can sculpt a fix for."""
KEYABLE = (*EMOTIONS, *arkit.BOTH_SIDES, *ARKIT)
"""The shapes that an artist can assign a key to."""
MANY_KEYS = 240
"""Clips with more keys than this on one head are slow to play and to save, so the compact bake is offered."""
