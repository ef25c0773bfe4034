"""How many directions come out right."""

import numpy as np

from ... import MienError
from ...core.motion.generate import from_text
from ...core.motion.motion import Length
from ...core.text import prompt
from . import outcomes
from .directions import DIRECTIONS

_LENGTH = Length(72, outcomes.RATE, True)


def missed(unseen: bool) -> list[str]:
    """The directions of one half that are performed wrongly, refused wrongly, or not refused."""
    wrong = []
    for outcome, texts in DIRECTIONS.items():
        for seed, text in enumerate(texts[unseen::2]):
            try:
                read = prompt.understand(text)
            except MienError:
                wrong += [f"{text} (refused)"] * (outcome != "refused")
                continue
            motion = from_text.performed(read, _LENGTH, np.random.default_rng(seed))
            wrong += [f"{text} ({read})"] * (outcome == "refused" or not outcomes.holds(outcome, motion))
    return wrong


def report() -> None:
    half, wrong = sum(map(len, DIRECTIONS.values())) // 2, missed(unseen=False)
    print(f"Used for tuning: {half - len(wrong)} of {half}. Not: {', '.join(wrong) or 'none'}")
    print(f"Unseen: {half - len(missed(unseen=True))} of {half}\n")
