"""Recordings: a capture file, an hour of speech, and one and ten minutes of video."""

import subprocess
import tempfile
import wave
from functools import partial

import aud
import numpy as np

from ...api import calls as mien
from ...training.paths import DATA, ROOT
from .. import studio
from .measuring import peak_megabytes, timed

_FILM = DATA / "video" / "rendered_woman.mp4"


def report_capture() -> None:
    head = mien.fit(studio.add_ict_head()).head
    seconds = timed(partial(mien.import_capture, head, DATA / "captures" / "range_of_motion_1.csv"))
    print(f"a capture of 135 s: {seconds:.2f} s, whole process {peak_megabytes():.0f} MB")


def report_speech() -> None:
    head = mien.fit(studio.add_ict_head()).head
    sentence = aud.Sound(str(ROOT / "tests" / "data" / "moons.ogg"))
    rate = int(sentence.specs[0])
    samples = (sentence.data()[:, 0].clip(-1, 1) * 32767).astype(np.int16)
    with tempfile.TemporaryDirectory() as folder:
        with wave.open(f"{folder}/hour.wav", "wb") as file:
            file.setparams((1, 2, rate, 0, "NONE", ""))
            file.writeframes(np.resize(samples, 3600 * rate).tobytes())
        seconds = timed(partial(mien.speak, head, f"{folder}/hour.wav"))
    print(f"an hour of speech: {seconds:.0f} s, whole process {peak_megabytes():.0f} MB")


def report_video(minutes: int) -> None:
    """One film over and over, at 720p and 30 frames a second. It needs the program ffmpeg."""
    head = mien.fit(studio.add_ict_head()).head
    with tempfile.TemporaryDirectory() as folder:
        ffmpeg = ["ffmpeg", "-loglevel", "error"]
        framed = "fps=30,scale=-2:720,pad=1280:720:(ow-iw)/2:0"
        subprocess.run([*ffmpeg, "-i", _FILM, "-vf", framed, "-g", "30", f"{folder}/once.mp4"], check=True)
        looped = ["-stream_loop", "-1", "-i", f"{folder}/once.mp4", "-t", str(60 * minutes), "-c", "copy"]
        subprocess.run([*ffmpeg, *looped, f"{folder}/film.mp4"], check=True)
        seconds = timed(partial(mien.capture, head, f"{folder}/film.mp4"))
    print(f"{minutes} min of video: {seconds:.0f} s, whole process {peak_megabytes():.0f} MB")
