"""Stand-ins for the modules that need torch, so that Blender's own process never has to load it.

All other modules reach those through here, and use only their functions.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = [
    "aware_decoder",
    "delegate_to",
    "detector",
    "diffusion",
    "drawing",
    "encoder",
    "facetune",
    "listener",
    "looking",
    "lstm",
    "multilinear",
    "packs",
    "portrait",
    "reader",
    "reading",
    "s2d",
]

Delegate = Callable[["partial[Any]"], Any]
_delegates: list[Delegate] = []


def delegate_to(delegate: Delegate) -> None:
    """Have calls made by `delegate` for as long as this process has not loaded torch."""
    _delegates[:] = [delegate]


def _call(module: str, function: str, /, *args: Any, **kwargs: Any) -> Any:
    if _delegates and sys.modules.get("torch") is None:
        return _delegates[0](partial(_call, module, function, *args, **kwargs))
    return getattr(import_module(module, __package__), function)(*args, **kwargs)


class _StandIn:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, function: str) -> "partial[Any]":
        if function.startswith("_"):
            raise AttributeError(function)
        return partial(_call, self._module, function)


if TYPE_CHECKING:
    from .decode import s2d
    from .faces import aware_decoder, drawing, facetune, multilinear
    from .fit.detect import detector
    from .motion.models import diffusion, lstm, packs
    from .neutralize import reader
    from .photo import reading
    from .speech import listener
    from .text import encoder
    from .tracker import looking, portrait
else:
    s2d = _StandIn(".decode.s2d")
    aware_decoder = _StandIn(".faces.aware_decoder")
    drawing = _StandIn(".faces.drawing")
    facetune = _StandIn(".faces.facetune")
    multilinear = _StandIn(".faces.multilinear")
    detector = _StandIn(".fit.detect.detector")
    diffusion = _StandIn(".motion.models.diffusion")
    lstm = _StandIn(".motion.models.lstm")
    packs = _StandIn(".motion.models.packs")
    reader = _StandIn(".neutralize.reader")
    reading = _StandIn(".photo.reading")
    listener = _StandIn(".speech.listener")
    encoder = _StandIn(".text.encoder")
    looking = _StandIn(".tracker.looking")
    portrait = _StandIn(".tracker.portrait")
