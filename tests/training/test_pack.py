"""A studio's own data, from folders to a pack to a clip."""

import bpy
import mien
import numpy as np
import pytest
import torch
from helpers import MM, light_head, lip_gap, live_link, marks, refused
from mien.core.decode import shapes
from mien.core.names import arkit
from mien.core.template.head import load_template
from mien.tools import train
from mien.training import loop

RISE = np.sin(np.linspace(0, np.pi, 24)) ** 2
LABELS = {"gape": "jawOpen", "doubt": "browOuterUpLeft"}


def test_takes_become_a_pack_with_labels_of_its_own(head, tmp_path, capsys):
    for subject, strength in (("a", 0.7), ("b", 0.9)):
        for label, shape in LABELS.items():
            (tmp_path / "takes" / subject / label).mkdir(parents=True)
            live_link(tmp_path / "takes" / subject / label / "take.csv", {shape: 0.05 + strength * RISE})
    pack, rest = tmp_path / "studio.npz", marks(head)
    assert train.main([str(tmp_path / "takes"), "--out", str(pack), "--steps", "12", "--evaluate", "identity"]) == 0
    assert capsys.readouterr().out.count("of the right label 100%") == 2
    mien.generate(head, "gape", model=pack, frames=10)
    mien.generate(head, "doubt", model=str(pack), frames=10, start=11)
    assert lip_gap(head, 5) > 15 * MM > 5 * lip_gap(head, 15)
    assert (marks(head) - rest)[25, 2] > 3 * MM
    pack.write_bytes(pack.read_bytes()[:-999])
    with refused(r"studio\.npz' is damaged"):
        mien.generate(head, "gape", model=pack)


def export(obj, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.ply_export(filepath=str(path))
    bpy.data.objects.remove(obj)


def test_mesh_sequences_become_a_pack_and_mixed_topologies_are_named(empty_scene, tmp_path, capsys):
    for label, shape in LABELS.items():
        for frame, amount in enumerate(RISE[:13:2]):
            offsets = load_template().identity[0] + amount * shapes.arkit_offsets()[:, arkit.INDEX[shape]]
            export(light_head(offsets=offsets), tmp_path / "coma" / "subject" / label / f"{label}.{frame:06}.ply")
    command = [str(tmp_path / "coma"), "--out", str(tmp_path / "studio.npz"), "--steps", "12"]
    assert train.main([*command, "--evaluate", "expression"]) == 0
    assert capsys.readouterr().out.count("S2D-Dec") == 2
    bpy.ops.mesh.primitive_cube_add()
    export(bpy.context.object, tmp_path / "coma" / "subject" / "doubt" / "doubt.000099.ply")
    assert train.main(command) == 1
    assert "doubt.000099.ply' has another topology" in capsys.readouterr().err
    obj = light_head()
    mien.generate(obj, "gape", model=tmp_path / "studio.npz", frames=3)
    assert lip_gap(obj, 2) > 15 * MM


def test_empty_folders_and_unreadable_takes_are_named(tmp_path, capsys):
    assert train.main([str(tmp_path)]) == 1
    assert "is empty" in capsys.readouterr().err
    (tmp_path / "smile").mkdir()
    (tmp_path / "smile" / "bad.csv").write_text("nothing")
    assert train.main([str(tmp_path)]) == 1
    assert "bad.csv" in capsys.readouterr().err


def test_interrupted_training_resumes_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "SAVE_EVERY_SECONDS", -1)

    def learn(name, stop_at=None):
        torch.manual_seed(0)
        network, visited = torch.nn.Linear(3, 1), []

        def step(index):
            if index == stop_at:
                raise KeyboardInterrupt
            visited.append(index)
            yield 0, {"loss": (network(torch.randn(4, 3)) - 1).square().mean()}

        loop.train([network], step, 10, tmp_path / name)
        return network.weight.detach(), visited

    with pytest.raises(KeyboardInterrupt):
        learn("interrupted", stop_at=6)
    resumed, visited = learn("interrupted")
    assert visited == [6, 7, 8, 9]
    assert torch.equal(resumed, learn("straight")[0])
