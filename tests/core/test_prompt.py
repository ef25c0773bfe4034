import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mien import EXPRESSIONS, MienError
from mien.core import channels
from mien.core import landmarks as lm
from mien.core.motion.captions import CAPTIONS
from mien.core.motion.prompt import understand


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("disgusted smile", "disgust 100% + smile 100%"),
        ("slightly worried", "worried 50%"),
        ("from angry to neutral", "angry 100%, then neutral"),
        ("raise the left eyebrow", "eyebrow (left) 100%"),
        ("Very happy, then a bit sad", "happy 125%, then sad 50%"),
        ("happy after being scared", "fear 100%, then happy 100%"),
        ("wink with the right eye", "wink (right) 100%"),
        ("look to the left", "look side (left) 100%"),
        ("an angry look", "angry 100%"),
        ("sad eyes", "sad 100%"),
        ("not angry", "neutral, no angry"),
        ("happy but not surprised", "happy 100%, no surprise"),
        ("30% surprised", "surprise 30%"),
        ("smile xqzt", "smile 100% (ignored: xqzt)"),
    ],
)
def test_prompts_are_read_with_strength_side_order_and_negation(text, reading):
    assert str(understand(text)) == reading


def test_every_label_is_understood_as_itself():
    for label in set(EXPRESSIONS) - {"wink_left", "wink_right"}:
        assert [each.concept for each in understand(label).stages[0].wanted] == [label]


@pytest.mark.parametrize(("text", "concept"), [("enraged", "angry"), ("heartbroken", "sad"), ("astounded", "surprise")])
def test_words_in_no_caption_are_understood(text, concept):
    assert all(text not in phrase for _, phrase in CAPTIONS)
    assert understand(text).stages[0].wanted[0].concept == concept


def test_what_is_refused_is_taken_out_of_the_pose():
    def pose(text):
        return understand(text).stages[0].pose()

    assert (
        pose("surprised without raising the eyebrows")[lm.BROWS, 2].mean() < 0.3 * pose("surprised")[lm.BROWS, 2].mean()
    )
    assert (
        np.abs(channels.gaps(pose("laugh without teeth"), lm.LIPS)).max()
        < 0.001
        < channels.gaps(pose("laugh"), lm.LIPS).min()
    )


@pytest.mark.parametrize("text", ["asdf qwer", "purple bicycle", "the table", "quarterly tax report", "12345", "the"])
def test_nonsense_gets_suggestions(text):
    with pytest.raises(MienError, match="Try '"):
        understand(text)


def test_a_typo_suggests_its_word():
    with pytest.raises(MienError, match="'surprise"):
        understand("suprizd")


@given(
    st.text(max_size=60)
    | st.lists(st.sampled_from(["not", "very", "to", "left", "smile", "and", "eyes", "then", "50%", ","])).map(" ".join)
)
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(MienError):
        assert all(np.isfinite(stage.pose()).all() for stage in understand(text).stages)
