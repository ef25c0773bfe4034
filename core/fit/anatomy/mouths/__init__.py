"""One class for each kind of mouth."""

from .base import Mouth, MouthSite
from .beak import Beak
from .hollow import Hollow
from .lips import Lips, Slit
from .piece import Piece
from .sealed import Sealed

__all__ = ["KINDS", "Mouth", "MouthSite", "recognize"]
KINDS: dict[str, type[Mouth]] = {kind.name: kind for kind in (Lips, Slit, Beak, Piece, Hollow, Sealed)}
"""In the order in which they are asked."""


def recognize(place: MouthSite, chosen: str | None = None) -> Mouth:
    return (KINDS[chosen] if chosen else next(kind for kind in KINDS.values() if kind.fits(place)))(place)
