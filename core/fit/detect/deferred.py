"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ...worker.stand_in import StandIn

__all__ = ["detector"]

if TYPE_CHECKING:
    from . import detector
else:
    detector = StandIn(__package__, "detector")
