"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["encoder"]

if TYPE_CHECKING:
    from . import encoder
else:
    encoder = StandIn(__package__, "encoder")
