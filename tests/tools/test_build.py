"""The zip, as Blender installs it."""

import re
import zipfile

from helpers import run
from mien.tools import build


def test_the_zip_installs_enables_lightly_and_does_the_main_job(tmp_path):
    path = build.build(None, tmp_path)
    assert not [name for name in zipfile.ZipFile(path).namelist() if re.match("training|tests|tools|.*pycache", name)]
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
