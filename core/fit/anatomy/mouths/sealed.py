"""A mouth that is sculpted or painted on unbroken skin. It moves as one surface."""

from .base import Mouth, MouthSite


class Sealed(Mouth):
    name, opens, chin_share = "sealed", False, 1.0
    margins = (0.003, 0.009)
    gape = 0.0043
    """The lips only lengthen a little as the jaw drops."""

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return True
