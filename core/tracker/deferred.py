"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["looking", "portrait"]

if TYPE_CHECKING:
    from . import looking, portrait
else:
    looking = StandIn(__package__, "looking")
    portrait = StandIn(__package__, "portrait")
