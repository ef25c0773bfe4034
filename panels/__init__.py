"""The Mien tab of the 3D view's sidebar, from top to bottom."""

from . import animate, character, more

CLASSES = (*character.CLASSES, *animate.CLASSES, *more.CLASSES)
