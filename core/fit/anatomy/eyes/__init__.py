"""One class for each kind of eye."""

from .ball import Ball
from .base import Eye, Lids
from .button import Button
from .painted import Painted, Shut
from .shell import Shell
from .site import Site
from .socket import Socket

__all__ = ["KINDS", "Eye", "Lids", "Site", "recognize"]
KINDS: dict[str, type[Eye]] = {kind.name: kind for kind in (Shell, Button, Ball, Socket, Shut, Painted)}
"""In the order in which they are asked."""


def _kind_of(site: Site) -> type[Eye]:
    return Shut if Shut.surely_fits(site) else next(kind for kind in KINDS.values() if kind.fits(site))


def recognize(sites: list[Site], chosen: str | None = None) -> tuple[Eye, ...]:
    """Two eyes that both have parts are of one kind, however the one is hidden or lit."""
    kinds = [KINDS[chosen] if chosen else _kind_of(site) for site in sites]
    if all(site.showing.any() for site in sites):
        kinds = [min(kinds, key=list(KINDS.values()).index)] * len(sites)
    return tuple(kind(site) for kind, site in zip(kinds, sites, strict=True))
