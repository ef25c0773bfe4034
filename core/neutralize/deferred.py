"""The modules here that need torch, which is loaded only when they are used."""

from typing import TYPE_CHECKING

from ..worker.stand_in import StandIn

__all__ = ["reader"]

if TYPE_CHECKING:
    from . import reader
else:
    reader = StandIn(__package__, "reader")
