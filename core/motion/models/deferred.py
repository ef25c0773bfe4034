"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ...worker.stand_in import StandIn

__all__ = ["diffusion", "lstm", "packs"]

if TYPE_CHECKING:
    from . import diffusion, lstm, packs
else:
    diffusion = StandIn(__package__, "diffusion")
    lstm = StandIn(__package__, "lstm")
    packs = StandIn(__package__, "packs")
