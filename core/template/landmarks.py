"""Which landmark is which. Left and right are the face's own.

A pose has COUNT points: the 68 of iBUG, helper points on the skin, then rigid points that are not on the
skin at all: four on the jaw bone, the two pupils and the tip of the tongue.
"""

import numpy as np

PUBLIC = 68
ON_SKIN = 86
COUNT = 93

CONTOUR = np.arange(0, 17)
BROWS = np.arange(17, 27)
NOSE = np.arange(27, 36)
RIGHT_EYE, LEFT_EYE = np.arange(36, 42), np.arange(42, 48)
EYES = np.arange(36, 48)
EYE_CORNERS = np.array([36, 39, 42, 45])
MOUTH = np.arange(48, 68)
MOUTH_CORNERS = np.array([48, 54])
INNER_BROWS = np.array([21, 22])
OUTER_BROWS = np.array([17, 26])
NOSE_WINGS = np.array([31, 35])
"""These pairs are right and left."""
CHIN, NOSE_BRIDGE, NOSE_TIP, NOSE_BASE = 8, 27, 30, 33
LOWER_LIP = 57
LID_CREASES = np.array([75, 83])
JAW = np.arange(86, 90)
PUPILS = np.array([90, 91])
TONGUE = 92

# An opening is its upper and its lower edge, each from corner to corner in the order of rising X.
RIGHT_LIDS = np.array([[36, 37, 38, 39], [36, 41, 40, 39]])
LEFT_LIDS = np.array([[42, 43, 44, 45], [42, 47, 46, 45]])
LIDS = (RIGHT_LIDS, LEFT_LIDS)
LIPS = np.array([[60, 61, 62, 63, 64], [60, 67, 66, 65, 64]])


_PAIRS = [
    *((i, 16 - i) for i in range(8)),
    *((17 + i, 26 - i) for i in range(5)),
    *((31, 35), (32, 34), (36, 45), (37, 44), (38, 43), (39, 42), (40, 47), (41, 46)),
    *((48, 54), (49, 53), (50, 52), (55, 59), (56, 58), (60, 64), (61, 63), (65, 67)),
    *((68 + i, 76 + i) for i in range(8)),
    *((86, 87), (90, 91)),
]
MIRROR = np.arange(COUNT)
for _right, _left in _PAIRS:
    MIRROR[[_right, _left]] = _left, _right

FLIP_X = np.array([-1, 1, 1], np.float32)
