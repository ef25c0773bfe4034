"""Reads a prompt as a sequence of poses, each a mixture of concepts with strength, side and negation."""

import difflib
import re
from dataclasses import dataclass, replace

import numpy as np

from ... import MienError
from ..arrays import Array, length
from ..decode.shapes import seal_lips
from . import concepts, words
from .captions import CAPTIONS
from .concepts import Ingredient

LONGEST = 400
_LEAST_SIMILARITY = 0.35
_GRADES = {
    0.3: "barely faint faintly hint tiny trace",
    0.5: "slightly slight bit little mild mildly subtle subtly small gentle gently soft softly",
    0.7: "somewhat moderately fairly rather kinda",
    1.25: "very really big strong strongly deeply intense intensely so",
    1.45: "extremely utterly huge totally absolutely completely incredibly super",
}
_STRENGTHS = {word: strength for strength, listed in _GRADES.items() for word in listed.split()}
_NEGATIONS = {"not", "no", "without", "never", "don't", "dont", "isn't", "doesn't", "nor"}
_RESTING = {"neutral", "rest", "calm", "relax", "relaxed", "relaxes", "blank", "normal", "expressionless", "deadpan"}
_SKIPPED = {
    "a", "an", "the", "of", "on", "at", "as", "is", "are", "be", "it", "he", "she", "they", "her", "his", "their",
    "your", "my", "i", "am", "from", "first", "both", "with", "only", "just", "make", "give", "do", "does", "to",
    "expression", "being", "feeling", "feels", "feel", "seems", "gets", "get", "goes", "go", "start", "starts",
    "slowly", "suddenly", "quite",
}  # fmt: skip
# These count inside a caption such as "look up" or "duck face", and mean nothing alone.
_FILLERS = {
    "face", "look", "eyes", "eye", "mouth", "lips", "lip", "in", "out", "up", "down", "back", "side", "wide", "half",
    "show",
}  # fmt: skip
_GLANCES = {"glance", "sideways", "away", "side"}
_OPPOSITES = {"happy": "sad", "smile": "mouth_down", "high_smile": "sad", "sad": "smile"}
_THEN = re.compile(
    r"->|→|;|\b(?:then|into|before|becom\w+|turn(?:s|ing)|followed by|to(?! (?:the|one|his|her|their|left|right)\b))\b"
)
_AND = re.compile(r"[,+&.]|\b(?:and|with(?! (?:\w+ )?(?:left|right) eye\b)|but|while|yet|plus)\b|(?=\bwithout\b)")


@dataclass(frozen=True)
class Stage:
    """One pose of a prompt. With nothing wanted, it is the neutral face."""

    wanted: tuple[Ingredient, ...]
    refused: tuple[Ingredient, ...] = ()

    def __str__(self) -> str:
        refused = "".join(f", no {each.concept.replace('_', ' ')}" for each in self.refused)
        return (" + ".join(map(str, self.wanted)) or "neutral") + refused

    def signal(self) -> Array:
        """Ingredients that move the same part of the face share it, rather than adding up to a grimace."""
        signals = [concepts.signal([each]) for each in self.wanted]
        if len(signals) < 2:
            return concepts.signal(list(self.wanted))
        poses = np.tensordot(np.array(signals), concepts.mean_poses(), 1)
        limit = 1.15 * float(np.linalg.norm(length(poses).max(axis=0)) / (np.linalg.norm(poses.sum(axis=0)) + 1e-9))
        return np.sum(signals, axis=0) * min(limit, 1.0)

    def pose(self) -> Array:
        return self.restrain(np.tensordot(self.signal(), concepts.mean_poses(), 1)[None])[0]

    def restrain(self, motion: Array) -> Array:
        """(F, 93, 3) motion without what the prompt refuses."""
        for each in self.refused:
            if each.concept in ("bare_teeth", "mouth_open"):
                motion = seal_lips(motion)
                continue
            pose = np.tensordot(concepts.signal([replace(each, strength=1)]), concepts.mean_poses(), 1)
            motion = motion - (np.tensordot(motion, pose, 2) / np.sum(pose**2)).clip(0)[:, None, None] * pose
        return motion


@dataclass(frozen=True)
class Prompt:
    stages: tuple[Stage, ...]
    ignored: tuple[str, ...]

    def __str__(self) -> str:
        return ", then ".join(map(str, self.stages)) + (
            f" (ignored: {', '.join(self.ignored)})" if self.ignored else ""
        )


def _spans(content: list[str], sided: bool) -> list[tuple[int, int, str]]:
    """Cut known words into the runs that best match captions: (first, past the last, concept)."""
    best: list[tuple[float, list[tuple[int, int, str]]]] = [(0.0, [])]
    for end in range(1, len(content) + 1):
        options = [(best[-1][0] + (0.62 if content[end - 1] in _FILLERS else _LEAST_SIMILARITY), best[-1][1])]
        for first in range(max(end - 3, 0), end):
            run = content[first:end]
            concept, alike = words.load().nearest(run)
            if concept == "look_side":
                # "A look of terror" and "sad eyes" look nowhere.
                counts = sided or bool(set(run) & _GLANCES)
            else:
                counts = not (set(run) <= _FILLERS and (len(run) == 1 or alike < 0.9))
            if counts:
                score = best[first][0] + alike * len(run) + 0.01 * (len(run) - 1)
                options.append((score, [*best[first][1], (first, end, concept)]))
        best.append(max(options, key=lambda option: option[0]))
    return best[-1][1]


def _phrase(text: str, ignored: list[str]) -> tuple[list[Ingredient], list[Ingredient], bool]:
    """What a phrase wants, what it refuses, and whether it names the neutral face."""
    content: list[str] = []
    spelled, strengths, sides, negated_from, resting = [], {}, {}, len(text), False
    for token in re.findall(r"\d+ ?%|[^\W\d_]+(?:'t)?", text):
        if token in _STRENGTHS or token.endswith("%"):
            strength = _STRENGTHS.get(token) or min(int(token.strip(" %")) / 100, 2.0)
            strengths[len(content)] = strength
        elif token in (*concepts.SIDES, "one"):
            sides[len(content)] = "left" if token == "one" else token
        elif token in _NEGATIONS:
            negated_from = min(negated_from, len(content))
        elif token in _RESTING:
            resting = True
        elif token not in _SKIPPED and len(token) > 1:
            known = words.load().known_as(token)
            (content if known else ignored).append(known or token)
            spelled += [token] if known else []
    spans = _spans(content, bool(sides))
    ignored += [
        word
        for i, word in enumerate(spelled)
        if content[i] not in _FILLERS and not any(a <= i < b for a, b, _ in spans)
    ]
    found = [Ingredient(concept) for _, _, concept in spans]
    for field, placed in (("strength", strengths), ("side", sides)):
        for position, value in placed.items() if spans else ():
            # A modifier belongs to the run that it stands in or before, or else to the last.
            index = next((i for i, (_, end, _) in enumerate(spans) if position < end), len(spans) - 1)
            found[index] = replace(found[index], **{field: value})  # type: ignore[arg-type]
    kept = sum(end <= negated_from for _, end, _ in spans)
    return found[:kept], found[kept:], resting


def _stage(text: str, ignored: list[str]) -> Stage | None:
    phrases = [_phrase(part, ignored) for part in _AND.split(text)]
    wanted = {(each.concept, each.side): each for phrase in phrases for each in phrase[0]}
    refused = tuple(each for phrase in phrases for each in phrase[1])
    if not wanted:
        wanted = {
            (each.concept, None): Ingredient(_OPPOSITES[each.concept], 0.4)
            for each in refused
            if each.concept in _OPPOSITES
        }
    return Stage(tuple(wanted.values()), refused) if wanted or refused or any(phrase[2] for phrase in phrases) else None


def understand(text: object) -> Prompt:
    if not isinstance(text, str) or not text.strip():
        raise MienError("The text is empty. Describe an expression, such as 'slightly worried'.")
    if len(text) > LONGEST:
        raise MienError(f"The text is over {LONGEST} characters long. Shorten it, or use Perform for a long scene.")
    plain = text.lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    ignored: list[str] = []
    clauses = [clause for part in reversed(re.split(r"\bafter\b", plain)) for clause in _THEN.split(part)]
    stages = tuple(filter(None, (_stage(clause, ignored) for clause in clauses)))
    if not stages:
        phrases = [" ".join(phrase) for _, phrase in CAPTIONS]
        close = [match for word in plain.split() for match in difflib.get_close_matches(word, phrases, 1, 0.7)]
        suggestions = list(dict.fromkeys([*close, "slightly worried", "disgusted smile", "raise the left eyebrow"]))[:4]
        raise MienError(
            f"'{text.strip()}' describes no expression that Mien knows. Try {', '.join(map(repr, suggestions))}."
        )
    return Prompt(stages, tuple(ignored))
