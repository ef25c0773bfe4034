"""Imports the repository as `mien` whatever its folder is called, and gives each test a fresh file."""

import importlib.util
import os
import sys
from pathlib import Path

import bpy
import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
if "mien" not in sys.modules:
    _spec = importlib.util.spec_from_file_location("mien", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
    sys.modules["mien"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["mien"])

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


@pytest.fixture(scope="session")
def fitted_file(tmp_path_factory):
    """Two fitted sample heads, a metre apart. Fitting once keeps the suite quick."""
    import mien

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    for name, seed in (("Other", 2), ("Head", 1)):
        head = mien.add_sample_head(seed)
        head.name, head.location.x = name, seed - 1
        for part in head.children:
            part.name = part.name.replace("Sample", name)
        mien.fit(head)
    path = tmp_path_factory.mktemp("heads") / "heads.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture
def head(fitted_file):
    bpy.ops.wm.open_mainfile(filepath=str(fitted_file))
    bpy.context.view_layer.objects.active = bpy.data.objects["Head"]
    return bpy.data.objects["Head"]


@pytest.fixture
def other(head):
    return bpy.data.objects["Other"]


@pytest.fixture
def add_on():
    import mien

    mien.register()
    yield
    mien.unregister()


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leave at once: after its importers have run, the bpy module can deadlock while it shuts down."""
    if hasattr(config, "exit_status"):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.exit_status)
