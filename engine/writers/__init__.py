"""Writers: the ways in which motion is stored. A new one is a subclass of `Writer` in a module that is listed here."""

from . import bones, compact, controls, frames, rig, still
from .base import Layer, Writer, Written, choice, named

__all__ = ["Layer", "Writer", "Written", "bones", "choice", "compact", "controls", "frames", "named", "rig", "still"]
