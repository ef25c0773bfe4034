"""Reads a direction as stages: its order, what happens at once, what fades and what is held back."""

import difflib
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ... import MienError
from ..motion.scores.actions import ACTIONS, HEAD
from ..motion.scores.poses import Ingredient
from ..motion.scores.stages import Act, Prompt, Stage
from . import phrases
from .captions import CAPTIONS, EMOJI, EMOTICONS, IDIOMS, UNKNOWN
from .phrases import FADES, HELD_BACK, QUICK, SLOW, Named, Phrase

LONGEST = 400
_OPPOSITES = {"happy": "sad", "smile": "mouth_down", "high_smile": "sad", "sad": "smile"}
_NOT_QUITE = 0.4
"""How much of its opposite "not happy" shows."""
_THEN_SEQUENCE = "|".join(
    (
        r"->|→|;|\.(?!\d)|\b(?:then|before|becom\w+|followed by|finally|afterwards|next|gives? way to)\b",
        r"\bturn(?:s|ing|ed)\b(?! (?:to )?(?:the|his|her|their|its|head|away|around|left|right|on|off|up)\b)",
        r"(?<!burst )(?<!bursts )(?<!bursting )(?<!sink )(?<!sinks )\binto\b",
        r"\bto\b(?! (?:the|a|one|his|her|their|left|right|herself|himself|sleep|stay|keep|senses)\b)",
    )
)
_AT_ONCE = r"[,+&]|\b(?:and|but|while|whilst|yet|plus|as (?=s?he))\b|\bwith\b(?= an? )|(?=\bwithout\b)"
_REWRITES = {
    r"\b(?:can'?t|cannot|couldn'?t|unable to|won'?t|doesn'?t) (?:stop|help|hold back)\b": "",
    r"\b(?:tr(?:y|ies|ying|ied)|struggl\w+|fight\w*|attempt\w*)(?: very| so)?(?: hard)? (?:not to|to not)\b": HELD_BACK,
    r"\b(?:(?:tr(?:y|ies|ying|ied)|struggl\w+) to )?(?:(?:hold|held|fight|fought|bit|chok|swallow|blink)\w* "
    r"(?:back|in|off)|stifl\w+|su?pp?ress\w*|repress\w*|restrain\w*|smother\w*|hid(?:e|es|ing|den)|conceal\w*|"
    r"contain\w*|keep\w* from|on the (?:verge|brink|edge) of|bottl\w+ up)\b": HELD_BACK,
    r"\b(?:fad(?:e|es|ed|ing)|disappear\w*|vanish\w*|die[sd]?|dying|subside\w*|drain\w*|wanes?|stop\w*|"
    r"melts? away|wears? off|slips? away)(?: away| out| down| off)?\b(?! (?:in)?to)": FADES,
    rf"({FADES}(?: \w+)?) and\b": r"\1 then",
    r"\b(?:fad|melt|dissolv|shift|chang|morph|break)\w* (?:in)?to\b": "then slowly",
    r"\b(?:little by little|bit by bit)\b": "slowly",
    r"\b(?:all at once|all of a sudden|out of nowhere)\b": "suddenly",
    r"\b(?:(?:from )?side to side|back and forth|left and right|both ways)\b": "around",
    r"\b(head\b.*)\baround\b": r"\1 shake head",
    r"\bup and down\b": "nod",
    r"\b((?:look|glanc|turn|tilt|wink)\w*(?: \w+)??(?: head)?)"
    r"((?: to \w+)? (?:left|right|up|down),? (?:and then|then|and)) "
    r"(?=(?:to \w+ )?(?:left|right|up|down)\b)": r"\1\2 \1 ",
    r"\b(?:very|really|so|extremely) (?=slow|quick|fast|sudden)": "",
    r"\bover and over\b": "repeatedly",
    r"\b(?:from )?ear to ear\b": "extremely",
    r"\b(?:about to cry|close to tears)\b": "quiver",
    r"\b(?:(?:start|begin|began|seem|want|about)\w*) to\b": "",
    r"\bon cloud nine\b": "elated",
    r"\bdown in the mouth\b": "glum",
    r"\blook\w* twice\b": "double take",
    r"\bbreath\w* (?:hard|heavily|fast)\b": "pant",
    r"\b(?:says?|saying|signals?) no\b|^no\W*$": "nope",
    r"(\bshak\w+ (?:\w+ )?head) no\b": r"\1",
    r"\b(?:au|action units?) ?(?=[lr]?\d)": "au",
    r"\b([lr])au(?=\d)": r"au\1",
}
_CODES = re.compile(r"\bau[lr]?\d+[a-e]?(?: ?[+,&] ?(?:au)?[lr]?\d+[a-e]?\b)+")


def _rewritten(text: str) -> str:
    plain = text.lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace("_", " ")
    for face, meaning in EMOTICONS.items():
        plain = re.sub(rf"(?<!\w){re.escape(face[0])}-?{re.escape(face[1:])}(?!\w)", f" {meaning} ", plain)
    plain = re.sub(r"(?<=[^\x00-\x7f]) ?(?=[\U0001f300-\U0001faff])", " then ", plain)
    plain = "".join(next((f" {meaning} " for meaning, faces in EMOJI.items() if c in faces), c) for c in plain)
    plain = " ".join(re.sub(r"(?<=\w)-(?=\w)", " ", plain).split())
    for pattern, replacement in _REWRITES.items():
        plain = re.sub(pattern, replacement, plain)
    return _CODES.sub(lambda codes: " ".join(f"au{code}" for code in re.findall(r"[lr]?\d+[a-e]?", codes[0])), plain)


def _act(named: Named, phrase: Phrase) -> Act:
    given: dict[str, Any] = {"count": 1} if named.modifiers.get("one") else {}
    given |= {name: value for name, value in named.modifiers.items() if name != "one"}
    return Act(named.meaning, **given, is_held_back=HELD_BACK in phrase.landmarks)


def _ingredient(named: Named) -> Ingredient:
    given: dict[str, Any] = {"side": "left"} if named.modifiers.get("one") else {}
    return Ingredient(
        named.meaning, **given | {n: named.modifiers[n] for n in ("strength", "side") if n in named.modifiers}
    )


def _clash(first: Act, second: Act) -> bool:
    """Whether two acts need the same part of the face, and so must take turns."""
    one, other = (
        {name.split(".")[0].split("_")[0] for pose in ACTIONS[act.action].cycle.values() for name in pose} - set(HEAD)
        or set(HEAD)
        for act in (first, second)
    )
    return bool(one & other) or all(ACTIONS[act.action].takes_the_face for act in (first, second))


def _with_act(stages: list[Stage], act: Act) -> list[Stage]:
    last = stages[-1]
    if any(each.action == act.action for each in last.acts):
        return stages
    if any(_clash(each, act) for each in last.acts):
        return [*stages, Stage(last.wanted, last.refused, (act,))]
    return [*stages[:-1], replace(last, acts=(*last.acts, act))]


def _stages(clause: str, ignored: list[str]) -> list[Stage]:
    """Those of one clause: mostly one, and none if it says nothing."""
    read = [phrases.read(part) for part in re.split(_AT_ONCE, clause)]
    ignored += [word for phrase in read for word in phrase.ignored]
    named = [(each, phrase) for phrase in read for each in phrase.named]
    poses = [(each, phrase) for each, phrase in named if each.meaning not in (*ACTIONS, *IDIOMS)]
    wanted = {(each.meaning, each.modifiers.get("side")): _ingredient(each) for each, _ in poses if not each.is_refused}
    refused = tuple(_ingredient(each) for each, _ in poses if each.is_refused)
    acts = [_act(each, phrase) for each, phrase in named if each.meaning in ACTIONS and not each.is_refused]
    opposites = [Ingredient(_OPPOSITES[each.concept], _NOT_QUITE) for each in refused if each.concept in _OPPOSITES]
    pace = next(
        (phrase.pace for phrase in read if phrase.pace != 1 and not any(n.meaning in ACTIONS for n in phrase.named)),
        1.0,
    )
    is_held_back = any(HELD_BACK in phrase.landmarks for _, phrase in poses)
    stages = [Stage(tuple(wanted.values() or opposites * (not acts)), refused, (), pace, is_held_back)]
    for act in acts:
        stages = _with_act(stages, act)
    repeats = max((each.modifiers.get("count", 1) for each, _ in poses), default=1)
    if repeats > 1:
        stages = ([replace(stage, pace=min(pace, QUICK)) for stage in (*stages, Stage())] * repeats)[:-1]
    idioms = [each.meaning for each, _ in named if each.meaning in IDIOMS and each.meaning != "neutral"]
    stages = stages if poses or acts or (named and not idioms) else []
    stages += [stage for idiom in idioms[:1] for part in idiom.split(" then ") for stage in _stages(part, ignored)]
    if any(FADES in phrase.landmarks for phrase in read):
        leaving = next((phrase.pace for phrase in read if phrase.pace != 1), SLOW)
        stages = [*(replace(stage, pace=QUICK) for stage in stages), Stage(pace=leaving)]
    return stages


def _refusal(text: str) -> MienError:
    known = [phrase for meaning, phrase in CAPTIONS if meaning != UNKNOWN]
    close = [match for word in text.lower().split() for match in difflib.get_close_matches(word, known, 1, 0.7)]
    suggestions = list(dict.fromkeys([*close, "slightly worried", "blinks twice, then frowns", "tries not to laugh"]))
    return MienError(
        f"'{text.strip()}' describes no expression or action that Mien knows; it moves only the face and the head. "
        f"Try {', '.join(map(repr, suggestions[:4]))}."
    )


@lru_cache(64)
def _understand(text: str) -> Prompt:
    ignored: list[str] = []
    parts = reversed(re.split(r"\bafter\b", _rewritten(text)))
    stages = [s for part in parts for clause in re.split(_THEN_SEQUENCE, part) for s in _stages(clause, ignored)]
    if not stages or (ignored and all(stage == Stage(pace=SLOW) for stage in stages)):
        raise _refusal(text)
    return Prompt(tuple(stages), tuple(ignored))


def understand(text: object) -> Prompt:
    if not isinstance(text, str) or not text.strip():
        raise MienError("The text is empty. Describe an expression, such as 'slightly worried'.")
    if len(text) > LONGEST:
        raise MienError(f"The text is over {LONGEST} characters long. Shorten it, or use Perform for a long scene.")
    return _understand(text)
