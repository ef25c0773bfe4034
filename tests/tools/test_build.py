"""The zip, as Blender installs it."""

import base64
import csv
import hashlib
import json
import os
import re
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import run
from mien.tools import build, wheels, windows


def test_the_zip_installs_enables_lightly_and_does_the_main_job(tmp_path):
    path = build.build(None, tmp_path)
    assert not [name for name in zipfile.ZipFile(path).namelist() if re.match("training|tests|tools|.*pycache", name)]
    (listed,) = json.loads(build.write_index(tmp_path).read_text())["data"]
    assert (listed["version"], listed["archive_url"]) == ("0.3.0", f"./{path.name}")
    run(
        f"""
        import sys, bpy
        bpy.ops.extensions.package_install_files(filepath={str(path)!r}, repo="user_default", enable_on_install=True)
        from bl_ext.user_default import mien
        assert not {{"torch", "scipy"}} & set(sys.modules)
        bpy.data.batch_remove(list(bpy.data.objects))
        sys.modules["torch"] = None
        try:
            bpy.ops.mien.add_sample_head()
        except RuntimeError as error:
            assert "cannot load torch" in str(error) and not bpy.data.objects
        assert "Install the Mien zip" in mien.api.problem[0]
        del sys.modules["torch"]
        bpy.ops.mien.add_sample_head()
        bpy.ops.preferences.addon_disable(module=mien.__name__)
        bpy.ops.preferences.addon_enable(module=mien.__name__)
        bpy.ops.mien.generate(expression="mouth_open", frames=3)
        bpy.context.scene.frame_set(2)
        head = bpy.context.object
        shown = head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
        assert max((a.co - b.co).length for a, b in zip(shown, head.data.vertices)) > 0.01
        print("all done", flush=True)
        """,
        tmp_path,
    )


def torch_wheel(folder, files=()):
    path, info = folder / "torch-2.13.0+cpu-py3-none-any.whl", "torch-2.13.0+cpu.dist-info"
    licences = "".join(f"License-File: {name.partition('/licenses/')[2]}\n" for name in files if "/licenses/" in name)
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.4\nName: torch\nVersion: 2.13.0+cpu\n{licences}")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        for name in (*files, f"{info}/RECORD"):
            wheel.writestr(name, name)
    return path


def test_a_cpu_torch_that_pip_cannot_see_comes_from_the_cpu_index(tmp_path, monkeypatch):
    torch_wheel(tmp_path / "cpu" / "torch")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address, target = f"http://127.0.0.1:{server.server_port}", wheels.TARGETS["linux-x64-py313"]
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    settings = {"PIP_CONFIG_FILE": os.devnull, "PIP_INDEX_URL": f"{address}/plain", "no_proxy": "127.0.0.1"}
    for name, value in (
        settings | {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "MIEN_TORCH_INDEX": f"{address}/cpu"}
    ).items():
        monkeypatch.setenv(name, value)
    try:
        (found,) = wheels.download(target, ["torch==2.13.0+cpu"], tmp_path / "first")
        assert "+cpu" in found.name
        monkeypatch.setenv("MIEN_TORCH_INDEX", f"{address}/gone")
        with pytest.raises(wheels.BuildError, match=r"Found no torch.*/gone"):
            wheels.download(target, ["torch==2.13.0+cpu"], tmp_path / "second")
        monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "first"))
        assert wheels.download(target, ["torch==2.13.0+cpu"], tmp_path / "third")
    finally:
        server.shutdown()


def test_a_slimmed_wheel_keeps_what_runs_and_its_licences_within_the_paths_of_windows(tmp_path):
    deep = "torch-2.13.0+cpu.dist-info/licenses/" + "third_party/kineto/" * 7 + "tests/LICENSE"
    kept = [
        "torch/lib/libc10.so",
        "torch/lib/libtorch_cpu.so",
        "torch/bin/torch_shm_manager",
        "torch/testing/__init__.py",
        "torch/include/LICENSE",
    ]
    dropped = ["torch/include/a.h", "torch/lib/dnnl.lib", "torch/bin/test_api", "scipy/fft/tests/test_basic.py"]
    whole = torch_wheel(tmp_path, [*kept, *dropped, deep])
    assert "once installed" in next(windows.faults([whole], {}))
    with zipfile.ZipFile(path := wheels.slimmed(whole, tmp_path / "slim.whl")) as slim:
        *files, record = slim.namelist()
        assert [name for name in files if "dist-info" not in name] == kept
        for (name, digest, size), own in zip(csv.reader(slim.read(record).decode().splitlines()), files, strict=False):
            assert (name, int(size)) == (own, len(slim.read(own)))
            assert (
                base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=")
                == hashlib.sha256(slim.read(own)).digest()
            )
        licence = slim.read(files[0]).decode().partition("License-File: ")[2].strip()
        assert slim.read(record.replace("RECORD", f"licenses/{licence}")).decode() == deep
    assert list(windows.faults([path], {})) == []


@pytest.mark.parametrize(
    ("linker", "needed", "fault"),
    [((14, 38), b"_Mtx_lock", None), ((14, 42), b"_Mtx_lock", "linked by 14.42"), ((14, 38), b"_Cnd_new", "lacks")],
)
def test_a_dll_is_checked_against_the_runtime_that_blender_loads(linker, needed, fault):
    loaded = {"msvcp140.dll": windows.Library((14, 29), {}, frozenset([b"_Mtx_lock"]))}
    found = list(
        windows.clashes("c10.dll", windows.Library(linker, {"msvcp140.dll": frozenset([needed])}, frozenset()), loaded)
    )
    assert [fault in each for each in found] == [True] * bool(fault)
