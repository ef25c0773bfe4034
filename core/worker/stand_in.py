"""Stand-ins for the modules that need torch, so that Blender's own process never has to load it.

A package lists its own in `deferred.py`. All other modules import them from there, and use only their functions.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from . import libraries

Delegate = Callable[["partial[Any]"], Any]
_delegates: list[Delegate] = []


def delegate_to(delegate: Delegate) -> None:
    """Have calls made by `delegate` for as long as this process has not loaded torch."""
    _delegates[:] = [delegate]


def _call(module: str, function: str, /, *args: Any, **kwargs: Any) -> Any:
    if sys.modules.get("torch") is None:
        if _delegates:
            return _delegates[0](partial(_call, module, function, *args, **kwargs))
        libraries.load()
    return getattr(import_module(module), function)(*args, **kwargs)


class StandIn:
    def __init__(self, package: str, module: str) -> None:
        self._module = f"{package}.{module}"

    def __getattr__(self, function: str) -> "partial[Any]":
        if function.startswith("_"):
            raise AttributeError(function)
        return partial(_call, self._module, function)
