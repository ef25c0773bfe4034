"""Mien can be retrained without the recorded people."""

from helpers import needs_data, run


@needs_data
def test_training_clips_are_composed_where_the_recordings_are_absent(tmp_path):
    run(
        """
        from pathlib import Path
        import numpy as np
        from mien.training.motion import clips, gestures, pedfe, performances, typical
        pedfe.FOLDER = Path("absent")
        rng = np.random.default_rng(0)
        assert gestures.recorded() == []
        rises = [clips.rise("happy", rng) for _ in range(2)]
        assert not rises[0][0].any() and np.abs(rises[0][-1] - rises[1][-1]).max() > 0.0005
        assert performances.composed(120, rng).motion.std() > 0
        assert typical.apexes("disgust").std(axis=0).any()
        print("all done")
        """,
        tmp_path,
    )
