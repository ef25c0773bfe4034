"""Buttons compute in a child process, whatever happens to it."""

import ctypes
import operator
import os
import signal
import subprocess
import sys
import time
from functools import partial

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, ROOT, light_head, live_link, moved, needs_sound, refused, shown, snapshot
from mien.engine import jobs, runner
from mien.tools import films

BEAT = {"text": "worried", "onset": 1, "apex": 3, "offset": 4, "end": 6}
CALLS = {
    "generate": lambda head, other, take: (mien.generate, head, "happy", {"frames": 6, "head": True}),
    "look_at": lambda head, other, take: (mien.generate, head, "sad", {"frames": 6, "look_at": other}),
    "controls": lambda head, other, take: (mien.generate, head, "sad", {"frames": 6, "bake": "controls"}),
    "rig": lambda head, other, take: (mien.generate, head, "mouth_open", {"frames": 6, "bake": "rig"}),
    "blend": lambda head, other, take: (mien.blend, head, "happy", "sad", {"frames": 6, "bake": "compact"}),
    "idle": lambda head, other, take: (mien.idle, head, {"frames": 20}),
    "perform": lambda head, other, take: (mien.perform, head, [BEAT], {}),
    "fill": lambda head, other, take: (mien.fill, head, 5, 8, {}),
    "key_pose": lambda head, other, take: (mien.move_key_pose, head, 9, 12, {}),
    "adjust": lambda head, other, take: (mien.adjust, head, "mouth_open", "mouth", {"gain": 0.5}),
    "fix": lambda head, other, take: (mien.start_fix, head, "jawOpen", {}),
    "transfer": lambda head, other, take: (mien.transfer, head, other, (1, 4), {}),
    "transfer_keys": lambda head, other, take: (mien.transfer_keys, head, other, {}),
    "import_capture": lambda head, other, take: (mien.import_capture, other, take, {}),
    "capture": lambda head, other, take: (mien.capture, other, films.FOLDER / "phone.mp4", {"add_sound": False}),
    "speak": lambda head, other, take: (mien.speak, other, ROOT / "tests/data/moons.ogg", {"transcript": "moons"}),
    "photo": lambda head, other, take: (mien.match_photo, other, films.FOLDER / "other.jpg", {}),
    "neutralize": lambda head, other, take: (mien.neutralize, light_head(), {}),
    "open_mouth": lambda head, other, take: (mien.open_mouth, light_head(), {}),
    "vary_face": lambda head, other, take: (mien.vary_face, head, {"count": 2}),
    "register_scans": lambda head, other, take: (mien.register_scans, [other], {}),
}
NEEDS_CODECS = {"capture", "speak"}


@pytest.fixture(scope="module", autouse=True)
def _stop_the_worker():
    yield
    runner.worker.stop()


def clicked(steps):
    return runner.Runner(steps).finish()


def one_step(*call):
    return (yield from jobs.step("Working", *call))


def all_shown():
    meshes = sorted((obj for obj in bpy.context.scene.objects if obj.type == "MESH"), key=lambda obj: obj.name)
    return np.vstack([shown(obj, frame) for frame in (3, 6) for obj in meshes])


@pytest.mark.parametrize("name", [pytest.param(name, marks=[needs_sound] * (name in NEEDS_CODECS)) for name in CALLS])
def test_a_button_gives_what_the_console_gives(head, other, tmp_path, name):
    take = live_link(tmp_path / "take.csv", {"jawOpen": [0.5] * 7})
    mien.generate(head, "mouth_open", frames=4, release=False)
    bpy.context.scene.frame_set(4)
    head.shape_key_add(name="jawOpen", from_mix=True).value = 0
    if name == "key_pose":
        mien.pose(head, {"happy": 1})
        mien.key_pose(head, 1)
        mien.pose(head, {"sad": 1})
        mien.key_pose(head, 9)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "before.blend"))
    call, *arguments, options = CALLS[name](head, other, take)
    clicked(call.steps(*arguments, **options))
    by_button = all_shown()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "before.blend"))
    call, *arguments, options = CALLS[name](bpy.data.objects["Head"], bpy.data.objects["Other"], take)
    call(*arguments, **options)
    assert moved(by_button, all_shown()) < 0.1 * MM


def test_a_refusal_in_the_worker_arrives_as_it_is(empty_scene):
    bpy.ops.mesh.primitive_cube_add()
    with refused(
        "^Found no face on 'Cube'. Select a head; if this is one, click Place Landmarks or pass landmarks= to"
    ):
        clicked(mien.fit.steps(bpy.context.object))
    with pytest.raises(ZeroDivisionError):
        clicked(one_step(operator.truediv, 1, 0))


@pytest.mark.parametrize(
    ("call", "message"),
    [((ctypes.string_at, 0), "worker has stopped"), ((np.empty, 1 << 50), "Out of memory")],
    ids=["crash", "memory"],
)
def test_a_crash_or_a_full_memory_costs_a_message(head, call, message):
    @jobs.Job
    def failing():
        yield from mien.generate.steps(head, "happy", frames=3)
        yield from one_step(*call)

    with refused(message):
        clicked(failing.steps())
    assert clicked(one_step(operator.add, 1, 2)) == 3


def test_it_starts_again_after_it_was_killed_while_idle():
    first = clicked(one_step(os.getpid))
    os.kill(first, signal.SIGTERM)
    assert runner.worker.is_done(30)
    while runner.worker.pid:
        time.sleep(0.01)
    assert clicked(one_step(os.getpid)) not in (first, os.getpid())


def test_escape_ends_the_computation_and_changes_nothing(head):
    @jobs.Job
    def endless():
        yield from mien.generate.steps(head, "happy", frames=3)
        yield from jobs.step("Endless", time.sleep, 3600)

    before, running = snapshot(), runner.Runner(endless.steps())
    while running.step.label != "Endless":
        running.go_on(0.05)
    running.go_on(0.05)
    pid = runner.worker.pid
    running.close()
    assert snapshot() == before
    assert runner.worker.pid not in (pid, None)
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_what_two_steps_share_is_sent_once():
    shared = np.zeros(3)

    def steps():
        return (yield from one_step(id, shared)), (yield from one_step(id, shared))

    assert len(set(clicked(steps()))) == 1


def test_it_never_outlives_blender():
    """The worker inherits the end of a pipe, which closes when both have gone."""
    script = f"""
import importlib.util, subprocess, sys, time
from functools import partial
spec = importlib.util.spec_from_file_location("mien", {str(ROOT / "__init__.py")!r})
sys.modules["mien"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["mien"])
subprocess.DEVNULL = None
from mien.core.worker.parent import Worker
worker = Worker()
worker.submit(partial(int))
worker.result()
worker.submit(partial(time.sleep, 3600))
print("busy", file=sys.stderr, flush=True)
worker.result()
"""
    with subprocess.Popen([sys.executable, "-P", "-c", script], stderr=subprocess.PIPE, text=True) as blender:
        assert blender.stderr.readline() == "busy\n"
        blender.kill()
        assert blender.communicate(timeout=60)[1] == ""


def test_a_call_in_between_leaves_the_answer_of_a_running_one():
    runner.worker.submit(partial(operator.add, 1, 2))
    assert runner.worker.call(partial(operator.add, 3, 4)) == 7
    assert runner.worker.is_done()
    assert runner.worker.result() == 3


def test_buttons_and_pose_mode_load_no_torch_in_blender(tmp_path):
    script = f"""
import os, sys
import bpy, mien
from mien import api
from mien.engine import runner
def clicked(steps):
    return runner.Runner(steps).finish()
calls = clicked(api.loading())
bpy.data.batch_remove(list(bpy.data.objects))
head = clicked(calls.add_sample_head.steps(style="cartoon"))
clicked(calls.generate.steps(head, text="a look of utter despair", frames=12, bake="compact"))
clicked(calls.adjust.steps(head, calls.clips(head)[0], "mouth", gain=0.5))
calls.pose(head, {{"happy": 1}})
clicked(calls.export_gltf.steps(head, {str(tmp_path / "head.glb")!r}))
print("torch" in sys.modules, len(calls.clips(head)), flush=True)
runner.worker.stop()
os._exit(0)
"""
    done = subprocess.run(
        [sys.executable, "-P", "-c", script], capture_output=True, text=True, timeout=300, check=False
    )
    assert done.stdout.endswith("False 1\n"), done.stderr
