"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["s2d"]

if TYPE_CHECKING:
    from . import s2d
else:
    s2d = StandIn(__package__, "s2d")
