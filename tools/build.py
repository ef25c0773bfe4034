"""Builds the extension zips with Blender's own builder, checks them, and writes their index."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib.util import find_spec
from pathlib import Path

from . import wheels, windows
from .wheels import TARGETS, BuildError

ROOT = Path(__file__).resolve().parent.parent
_SHIPPED = ("__init__.py", "LICENSE", "api", "core", "engine", "operators", "panels", "scene", "weights")


def _run(*command: str | Path) -> None:
    result = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    if result.returncode:
        raise BuildError((result.stdout + result.stderr).strip().splitlines()[-1])


def _blender_ext() -> Path:
    return next(Path(find_spec("bpy").origin).parent.glob("**/bl_pkg/cli/blender_ext.py"))  # type: ignore[union-attr, arg-type]


def _manifest(target: str | None, carried: list[Path]) -> str:
    text = (ROOT / "blender_manifest.toml").read_text()
    if target is None:
        return text
    platform, oldest, too_new = (getattr(TARGETS[target], name) for name in ("platform", "oldest", "too_new"))
    lines = [
        f'blender_version_min = "{oldest}"',
        f'platforms = ["{platform}"]',
        f"wheels = {[f'./wheels/{w.name}' for w in carried]}",
    ]
    return text.replace(
        'blender_version_min = "4.2.0"', "\n".join(lines + [f'blender_version_max = "{too_new}"'] * bool(too_new))
    )


def build(target: str | None, folder: Path, unmodified_wheels: bool = False) -> Path:
    """One validated zip; for no target, one without wheels, for a Python that has torch and scipy already."""
    version = tomllib.loads(_manifest(None, []))["version"]
    result = folder.resolve() / f"mien-{version}-{target or 'no-wheels'}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        carried = wheels.carried(TARGETS[target], stage / "wheels", unmodified_wheels) if target else []
        if target and target.startswith("windows"):
            for fault in windows.faults(carried, windows.runtime(TARGETS[target])):
                raise BuildError(f"It would fail on Windows: {fault}.")
        for name in _SHIPPED:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, stage / name)
        (stage / "blender_manifest.toml").write_text(_manifest(target, carried))
        _run(_blender_ext(), "build", "--source-dir", stage, "--output-filepath", result)
    _run(_blender_ext(), "validate", result)
    return result


def write_index(folder: Path) -> Path:
    """Make a folder of zips an extension repository, which any web server or shared drive can serve."""
    _run(_blender_ext(), "server-generate", "--repo-dir", folder, "--html")
    return folder / "index.json"


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py build", description=__doc__)
    parser.add_argument("--only", choices=TARGETS, action="append", help="build just this zip")
    parser.add_argument("--no-wheels", action="store_true", help="one zip without torch and scipy")
    parser.add_argument("--unmodified-wheels", action="store_true", help="as Blender's extension site asks; larger")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    arguments, built = parser.parse_args(), 0
    targets: list[str | None] = [None] if arguments.no_wheels else arguments.only or list(TARGETS)
    for target in targets:
        try:
            path = build(target, arguments.out, arguments.unmodified_wheels)
        except BuildError as error:
            print(f"{target}: NOT BUILT. {error}", file=sys.stderr, flush=True)
        else:
            built += 1
            print(f"{path}: {path.stat().st_size / 1e6:.0f} MB, valid", flush=True)
    if built:
        print(f"{write_index(arguments.out.resolve())}: the index of an extension repository")
    return int(built < len(targets))


if __name__ == "__main__":
    sys.exit(main())
