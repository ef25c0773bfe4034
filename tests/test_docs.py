"""The manual."""

import re
import shutil

from helpers import MM, ROOT, live_link, moved, needs_sound, shown


@needs_sound
def test_the_examples_of_the_docs_run(empty_scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    live_link(tmp_path / "take.csv", {"jawOpen": [0, 0.5, 1] * 5})
    shutil.copy(ROOT / "tests" / "data" / "moons.ogg", tmp_path / "line.ogg")
    shutil.copy(ROOT / "tests" / "data" / "films" / "phone.mp4", tmp_path / "take.mp4")
    examples, names = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL), {}
    for example in examples:
        exec(example, names)
    assert len(examples) >= 5
    assert moved(shown(names["head"], 30), shown(names["head"], 0)) > 3 * MM


def test_every_link_of_the_docs_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *(ROOT / "weights").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert broken == []
