"""A mouth that is sculpted or painted on unbroken skin. It moves as one surface."""

from ....arrays import Array
from .base import Mouth, MouthSite


class Sealed(Mouth):
    name, opens, chin_share = "sealed", False, 1.0
    gape = 0.0045
    """The lips only lengthen a little as the jaw drops."""

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return True

    def looseness(self) -> Array:
        return self.nearness(0.015 + 0.4 * self.lips.width)
