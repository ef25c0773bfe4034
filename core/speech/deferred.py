"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["listener"]

if TYPE_CHECKING:
    from . import listener
else:
    listener = StandIn(__package__, "listener")
