"""Prompts whose key words are in no caption. The intended expressions are model-labelled."""

import numpy as np

from ... import MienError
from ...core import landmarks as lm
from ...core.arrays import unit
from ...core.motion import concepts, prompt, takes, words
from ...core.motion.captions import CAPTIONS
from ...core.motion.concepts import Ingredient

# Each group: the concepts that count as right, and its prompts with the key word last.
_GROUPS = {
    "happy smile high_smile": "elated, she is jubilant, overjoyed, gleeful, blissful, a little jolly, "
    "euphoric, chuckling, giggling",
    "sad mouth_down": "gloomy, he feels melancholy, heartbroken, mournful, dejected, very glum, tearful, despondent",
    "angry snarl": "irate, livid, enraged, wrathful, very indignant, infuriated, exasperated, outraged",
    "fear scream worried": "petrified, alarmed, spooked, horrified, apprehensive, jittery, fretful",
    "surprise": "astounded, flabbergasted, stunned, dumbfounded",
    "disgust": "repulsed, nauseated, queasy, full of revulsion",
    "contempt": "haughty, derisive, condescending, snide",
    "confused": "perplexed, baffled",
    "sleepy": "weary, fatigued",
    "pain": "aching",
    "pucker": "a smooch",
}
PROMPTS = [(text, wanted.split()) for wanted, texts in _GROUPS.items() for text in texts.split(", ")]


def report() -> None:
    """A take is right if its apex is nearest, by angle, to the mean pose of an intended concept."""
    captioned = {word for _, phrase in CAPTIONS for word in phrase}
    leaked = [text for text, _ in PROMPTS if captioned & set(words.stems(text.split()[-1]))]
    if leaked:
        raise MienError(f"A caption uses the key word of {leaked}. Choose other prompts.")
    signals = np.array([concepts.signal([Ingredient(name)]) for name in concepts.NAMES])
    means = unit(np.tensordot(signals, concepts.mean_poses()[:, : lm.ON_SKIN], 1).reshape(len(signals), -1))
    rng, wrong = np.random.default_rng(0), []
    for text, wanted in PROMPTS:
        try:
            understood = prompt.understand(text)
        except MienError:
            seen = "refused"
        else:
            apex = takes.diffused(understood, takes.Length(60, 30, True), rng)[30]
            seen = concepts.NAMES[(means @ apex[: lm.ON_SKIN].ravel()).argmax()]
        wrong += [] if seen in wanted else [f"{text} ({seen})"]
    print(
        f"{len(PROMPTS) - len(wrong)} of {len(PROMPTS)} prompts give the intended expression. Not: {', '.join(wrong)}\n"
    )
