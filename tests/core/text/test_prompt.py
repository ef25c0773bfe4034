import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mien import EXPRESSIONS, MienError
from mien.core.motion.generate import from_text
from mien.core.motion.motion import Length
from mien.core.motion.scores import actions
from mien.core.names.labels import ACTIONS
from mien.core.template import landmarks as lm
from mien.core.template import measures
from mien.core.text import encoder, spelling, words
from mien.core.text.captions import CAPTIONS, IDIOMS, UNKNOWN
from mien.core.text.prompt import understand
from mien.core.text.synonyms import SYNONYMS
from mien.tools.evaluate import text as figures


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("disgusted smile", "disgust 100% + smile 100%"),
        ("slightly worried", "worried 50%"),
        ("from angry to neutral", "angry 100%, then neutral"),
        ("raise the left eyebrow", "eyebrow (left) 100%"),
        ("Very happy, then a bit sad", "happy 125%, then sad 50%"),
        ("happy after being scared", "fear 100%, then happy 100%"),
        ("wink with the right eye", "wink (right)"),
        ("look to the left", "look side (left) 100%"),
        ("an angry look", "angry 100%"),
        ("sad eyes", "sad 100%"),
        ("not angry", "neutral, no angry"),
        ("happy but not surprised", "happy 100%, no surprise"),
        ("30% surprised", "surprise 30%"),
        ("smile xqzt", "smile 100% (ignored: xqzt)"),
        ("blinks twice, then slowly frowns", "blink (\N{MULTIPLICATION SIGN}2), then slowly frown 100%"),
        ("her face falls", "quickly smile 100%, then slowly sad 100%"),
        ("tries not to laugh", "laugh (held back)"),
        ("the smile fades", "quickly smile 100%, then slowly neutral"),
        ("sneezes and laughs", "sneeze, then laugh"),
        ("glances left, then right", "glance (left), then glance (right)"),
        ("stops laughing and glares", "laugh, then slowly neutral, then angry 100%"),
        ("nods sadly", "sad 100% + nod"),
        ("AU6+12", "AU6 100% + AU12 100%"),
        ("AU4C + AU L12", "AU4 75% + AU12 (left) 100%"),
        ("suprised 😂", "surprise 100% + laugh"),
        ("smiles and waves", "smile 100% (ignored: waves)"),
    ],
)
def test_prompts_are_read_with_strength_side_order_and_negation(text, reading):
    assert str(understand(text)) == reading


def named(text):
    stages = understand(text).stages
    return [each.concept for s in stages for each in s.wanted] + [act.action for s in stages for act in s.acts]


def test_every_caption_and_every_action_is_understood_as_itself():
    listed = [*CAPTIONS, *SYNONYMS, *((name, name) for name in ACTIONS)]
    assert [text for meaning, text in listed if meaning not in (*IDIOMS, UNKNOWN) and named(text) != [meaning]] == []
    assert set(ACTIONS) == set(actions.ACTIONS)


def test_the_stored_vectors_are_those_of_the_captions():
    assert len(words.load().captions) == len(CAPTIONS)
    assert np.allclose(
        words.load().captions[::40], encoder.load().embed([text for _, text in CAPTIONS[::40]]), atol=2e-3
    )


def test_the_unseen_directions_come_out_right():
    assert len(figures.missed(unseen=True)) < 0.15 * 103


@given(st.text("abcd", max_size=6), st.text("abcd", max_size=6))
def test_slips_are_a_distance(first, second):
    assert spelling.slips(first, second) == spelling.slips(second, first) <= max(len(first), len(second))
    assert (spelling.slips(first, second) == 0) == (first == second)


@given(st.sampled_from(ACTIONS), st.integers(3, 90), st.sampled_from([12, 24, 60]), st.booleans())
def test_any_action_fits_any_length(name, frames, rate, release):
    motion = from_text.performed(understand(name), Length(frames, rate, release), np.random.default_rng(frames))
    assert motion.landmarks.shape == (frames, lm.COUNT, 3)
    assert np.abs(motion.landmarks).max() < 0.06
    assert not motion.landmarks[[0, -1] if release else 0].any()


def test_every_label_is_understood_as_itself():
    for label in set(EXPRESSIONS) - {"wink_left", "wink_right"}:
        assert [each.concept for each in understand(label).stages[0].wanted] == [label]


@pytest.mark.parametrize(("text", "concept"), [("maddened", "angry"), ("saddened", "sad"), ("fearsome", "fear")])
def test_words_in_no_caption_are_understood(text, concept):
    assert spelling.plain(text) not in spelling.vocabulary()
    assert understand(text).stages[0].wanted[0].concept == concept


def test_what_is_refused_is_taken_out_of_the_pose():
    def pose(text):
        return understand(text).stages[0].pose()

    assert (
        pose("surprised without raising the eyebrows")[lm.BROWS, 2].mean() < 0.3 * pose("surprised")[lm.BROWS, 2].mean()
    )
    assert (
        np.abs(measures.gaps(pose("grin without teeth"), lm.LIPS)).max()
        < 0.001
        < measures.gaps(pose("grin"), lm.LIPS).min()
    )


@pytest.mark.parametrize(
    "text", ["asdf qwer", "purple bicycle", "the table", "quarterly tax report", "12345", "the", "AU99"]
)
def test_nonsense_gets_suggestions(text):
    with pytest.raises(MienError, match="Try '"):
        understand(text)


def test_a_typo_suggests_its_word():
    with pytest.raises(MienError, match="'surprise"):
        understand("zurprize")


@given(
    st.text(max_size=60)
    | st.lists(
        st.sampled_from(
            [
                "not",
                "very",
                "to",
                "left",
                "smile",
                "and",
                "eyes",
                "then",
                "50%",
                ",",
                "nods",
                "3",
                "au4",
                "+",
                "fades",
                "stifles",
                "😂",
            ]
        )
    ).map(" ".join)
)
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(MienError):
        assert all(np.isfinite(stage.pose()).all() for stage in understand(text).stages)
