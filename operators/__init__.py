"""One button, one API call."""

from . import animate, copy, landmarks, prepare

CLASSES = (*prepare.CLASSES, *landmarks.CLASSES, *animate.CLASSES, *copy.CLASSES)
