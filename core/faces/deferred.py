"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["aware_decoder", "drawing", "facetune", "multilinear"]

if TYPE_CHECKING:
    from . import aware_decoder, drawing, facetune, multilinear
else:
    aware_decoder = StandIn(__package__, "aware_decoder")
    drawing = StandIn(__package__, "drawing")
    facetune = StandIn(__package__, "facetune")
    multilinear = StandIn(__package__, "multilinear")
