"""One class for each kind of mouth."""

from .base import Mouth, Place
from .beak import Beak
from .hollow import Hollow
from .lips import Lips, Slit
from .piece import Piece
from .sealed import Sealed

__all__ = ["KINDS", "Mouth", "Place", "recognize"]
KINDS: dict[str, type[Mouth]] = {kind.name: kind for kind in (Lips, Slit, Beak, Piece, Hollow, Sealed)}
"""In the order in which they are asked."""


def recognize(place: Place, chosen: str | None = None) -> Mouth:
    return (KINDS[chosen] if chosen else next(kind for kind in KINDS.values() if kind.fits(place)))(place)
