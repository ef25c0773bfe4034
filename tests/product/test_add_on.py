"""The extension as Blender sees it: enabling, buttons, panels and the zip."""

import ast
import os
import re
import subprocess
import sys
import textwrap
import zipfile

import bpy
import mien
import pytest
from helpers import MM, ROOT, lip_gap, live_link, mouth_width, moved, shown
from mien import operators, panels, properties
from mien.tools import build


def run(script, tmp_path):
    """Run a script in a new Python, away from the checkout and the user's Blender settings."""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "blender")}
    result = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert "all done" in result.stdout, result.stdout + result.stderr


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


def test_every_button_does_its_job(head, other, add_on, tmp_path):
    ops, width = bpy.ops.mien, mouth_width(head)
    ops.generate(expression="happy", frames=4)
    assert mouth_width(head, 2) > width + 4 * MM
    ops.generate(text="open the mouth", frames=10, start=11)
    assert bpy.context.scene.mien.understood == "mouth open 100%"
    ops.blend(first="happy", second="sad", frames=4, start=21)
    ops.idle(frames=20, start=31)
    ops.add_beat()
    ops.perform(bake="compact")
    ops.remove_beat()
    ops.fill(start=16, end=19)
    ops.import_capture(filepath=str(live_link(tmp_path / "take.csv", {"jawOpen": [1, 1, 1]})), start=101)
    ops.new_take(clip="happy")
    ops.remove(clip="idle")
    assert [clip.name for clip in mien.clips(head)] == [
        "open the mouth",
        "happy and sad",
        "performance",
        "fill",
        "take",
        "happy",
    ]

    bpy.context.view_layer.objects.active = other
    ops.transfer(source="Head", animation=True, start=101, end=102)
    assert lip_gap(other, 101) > 20 * MM
    ops.export_fbx(filepath=str(tmp_path / "other.fbx"))
    assert b"from Head" in (tmp_path / "other.fbx").read_bytes()
    ops.transfer_keys(source="Head", names="take jawOpen", animation=False)
    ops.add_arkit_keys()
    assert {"take jawOpen", "tongueOut"} <= set(other.data.shape_keys.key_blocks.keys())
    ops.set_role(part="Other Tongue", role="still")
    ops.vary_face(count=2)
    ops.neutralize()
    assert bpy.context.object.name == "Other Neutral"
    assert {"Other Varied", "Other Varied.001"} <= set(bpy.data.objects.keys())


def test_a_sample_head_is_not_hidden_in_the_default_cube(empty_scene, add_on):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.mien.add_sample_head()
    assert shown(bpy.context.object)[:, 0].min() > 1


def test_undo_takes_a_clip_back(head, add_on):
    rest = shown(head, 2)
    bpy.ops.ed.undo_push()
    bpy.ops.mien.generate("EXEC_DEFAULT", True, expression="happy", frames=4)
    bpy.ops.ed.undo_push()
    assert moved(shown(head), rest) > 4 * MM
    while bpy.ops.ed.undo.poll():
        bpy.ops.ed.undo()
    assert moved(shown(bpy.data.objects["Head"], 2), rest) == 0


def test_a_disabled_button_says_why_and_errors_are_reports(empty_scene, add_on):
    with pytest.raises(RuntimeError, match="Select a head first"):
        bpy.ops.mien.generate()
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(RuntimeError, match="Found no face on 'Cube'"):
        bpy.ops.mien.generate()


def test_everything_has_a_tooltip_and_every_expression_a_picture(add_on):
    described = [getattr(bpy.ops.mien, each.bl_idname.split(".")[1]).get_rna_type() for each in operators.CLASSES]
    assert all(each.description for each in described)
    for owner in (*described, *(each.bl_rna for each in properties.CLASSES)):
        assert all(
            field.description for field in owner.properties if field.is_runtime and field.identifier != "name"
        ), owner
    assert sorted(path.stem for path in (ROOT / "icons").glob("*.jpg")) == sorted(mien.EXPRESSIONS)


class Layout:
    """Stands in for the window's layout, and checks each name that a panel uses."""

    def __init__(self, seen):
        self.seen = seen

    def prop(self, owner, name, **_):
        getattr(owner, name)

    def operator(self, name, *_, **__):
        self.seen.append(name)
        return bpy.context.window_manager.operator_properties_last(name)

    operator_menu_enum = operator

    def label(self, text, **_):
        self.seen.append(text)

    def __getattr__(self, _):
        return lambda *_, **__: Layout(self.seen)


@pytest.mark.parametrize("describe", ["PICK", "TYPE", "BLEND"])
def test_the_panels_offer_every_button(head, add_on, describe):
    mien.generate(head, "happy", frames=3)
    bpy.context.scene.mien.describe, seen = describe, []
    bpy.ops.mien.add_beat()
    for panel in (each for each in panels.CLASSES if not issubclass(each, bpy.types.UIList)):
        helpers = {name: value for name, value in vars(panel).items() if name.startswith("_draw")}
        panel.draw(type("Panel", (), {"layout": Layout(seen), **helpers})(), bpy.context)
    assert {each.bl_idname for each in operators.CLASSES} - set(seen) == {
        "mien.generate" if describe == "BLEND" else "mien.blend"
    }
    assert "happy  (1 to 3)" in seen


SHARED = {"errors", "labels", "records"}
LAYERS = {
    "core": {"core", "numpy", "scipy", "torch"},
    "scene": {"scene", "bpy", "mathutils", "numpy"},
    "api": {"api", "scene", "core", "bpy", "mathutils", "numpy", "scipy"},
    "operators": {"operators", "api", "properties", "bpy", "mathutils", "bpy_extras", "gpu", "gpu_extras"},
    "panels": {"panels", "properties", "bpy"},
    "training": {"training", "core", "numpy", "scipy", "torch", "bpy", "transformers"},
}


@pytest.mark.parametrize("layer", LAYERS)
def test_each_layer_imports_only_what_it_may(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                package = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
                imported |= {(*package, *(node.module or alias.name).split("."))[0] for alias in node.names}
    assert imported - set(sys.stdlib_module_names) - SHARED - LAYERS[layer] == set()


def test_the_core_works_without_bpy(tmp_path):
    run(
        f"""
        import importlib.util, sys
        sys.modules["bpy"] = None
        root = {str(ROOT)!r}
        spec = importlib.util.spec_from_file_location("mien", root + "/__init__.py", submodule_search_locations=[root])
        sys.modules["mien"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["mien"])
        import mien.core.fit.character, mien.core.motion.takes, mien.core.identity.retarget
        print("all done")
        """,
        tmp_path,
    )


def test_the_examples_of_the_docs_run(empty_scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    live_link(tmp_path / "take.csv", {"jawOpen": [0, 0.5, 1] * 5})
    examples, names = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL), {}
    for example in examples:
        exec(example, names)
    assert len(examples) >= 5
    assert moved(shown(names["head"], 30), shown(names["head"], 0)) > 3 * MM
