"""Speech is clearer than life."""

import numpy as np
from helpers import MM, needs_data
from mien.core.template import landmarks as lm
from mien.tools.evaluate import speaking, speech
from mien.training.speech import corpora


@needs_data
def test_unseen_readers_form_their_sounds_clearly():
    corpus = corpora.read("librispeech", held_out=True)
    poses = speaking.formed(speech.hear(corpus.samples), corpus.phones)
    chin = {name: -pose[lm.CHIN, 2] for name, pose in poses.items()}
    width = {name: np.diff(pose[lm.MOUTH_CORNERS, 0])[0] for name, pose in poses.items()}
    tongue = {name: -pose[lm.TONGUE, 1] for name, pose in poses.items()}
    assert chin["ah"] > chin["s"] + 4 * MM
    assert width["ee"] > max(width["oo"] + 8 * MM, 0)
    assert min(tongue["l"], tongue["th"]) > tongue["s"] + 3 * MM
