"""The sounds of English in ARPAbet, and the Oculus visemes that they look like."""

import numpy as np

from ..arrays import Array

VISEMES = {
    "sil": "SIL", "PP": "P B M", "FF": "F V", "TH": "TH DH", "DD": "T D", "kk": "K G NG HH Y", "CH": "CH JH SH ZH",
    "SS": "S Z", "nn": "N L", "RR": "R ER", "aa": "AA AE AH AY AW", "E": "EH EY", "ih": "IH IY", "oh": "AO OW OY",
    "ou": "UW UH W",
}  # fmt: skip
PHONES = tuple(phone for listed in VISEMES.values() for phone in listed.split())
SILENCE = PHONES.index("SIL")
RATE = 50
"""Steps a second of everything that is heard."""


def among(listed: str) -> Array:
    """(40,) 1 for these phones, else 0."""
    return np.isin(PHONES, listed.split()).astype(np.float32)
