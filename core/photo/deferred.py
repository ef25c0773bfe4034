"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["reading"]

if TYPE_CHECKING:
    from . import reading
else:
    reading = StandIn(__package__, "reading")
