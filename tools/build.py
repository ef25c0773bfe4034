"""Builds the extension zips with Blender's own builder, and validates them."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_SHIPPED = ("__init__.py", "LICENSE", "api", "core", "engine", "operators", "panels", "scene", "weights")
_PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_14_0_arm64", "macosx_11_0_arm64"),
}
# For each Python: the Blender versions that use it, and a scipy that accepts their oldest numpy.
_PYTHONS = {"3.11": ("4.2.0", "5.1.0", "1.15.3"), "3.13": ("5.1.0", None, "1.17.1")}
# What torch depends on. numpy is Blender's own, and must never be replaced.
_SUPPORT = ("filelock", "fsspec", "jinja2", "markupsafe", "mpmath<1.4", "networkx", "sympy", "typing-extensions")
_TORCH = "2.13.0"
TARGETS = {
    f"{platform}-py{python.replace('.', '')}": (platform, python) for platform in _PLATFORMS for python in _PYTHONS
}


class BuildError(Exception):
    pass


def _run(*command: str | Path) -> None:
    result = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    if result.returncode:
        raise BuildError((result.stdout + result.stderr).strip().splitlines()[-1])


def _blender_ext() -> Path:
    return next(Path(find_spec("bpy").origin).parent.glob("**/bl_pkg/cli/blender_ext.py"))  # type: ignore[union-attr, arg-type]


def _download(platform: str, python: str, folder: Path) -> None:
    # The plain Linux build of torch needs gigabytes of CUDA libraries.
    torch = f"torch=={_TORCH}+cpu" if platform.startswith("linux") else f"torch=={_TORCH}"
    tags = [f"--platform={tag}" for tag in _PLATFORMS[platform]]
    wanted = torch, f"scipy=={_PYTHONS[python][2]}", *_SUPPORT
    options = "--no-deps", "--only-binary=:all:", f"--python-version={python}", *tags
    try:
        _run("-m", "pip", "download", *options, "-d", folder, *wanted)
    except BuildError as error:
        raise BuildError(
            f"{error}. Let PIP_EXTRA_INDEX_URL or PIP_FIND_LINKS name a source of PyTorch's CPU wheels."
        ) from None


def _manifest(target: str | None, wheels: list[Path]) -> str:
    text = (ROOT / "blender_manifest.toml").read_text()
    if target is None:
        return text
    platform, python = TARGETS[target]
    oldest, too_new, _ = _PYTHONS[python]
    lines = [
        f'blender_version_min = "{oldest}"',
        f'platforms = ["{platform}"]',
        f"wheels = {[f'./wheels/{w.name}' for w in wheels]}",
    ]
    return text.replace(
        'blender_version_min = "4.2.0"', "\n".join(lines + [f'blender_version_max = "{too_new}"'] * bool(too_new))
    )


def build(target: str | None, folder: Path) -> Path:
    """One validated zip; for no target, one without wheels, for a Python that has torch and scipy already."""
    version = tomllib.loads(_manifest(None, []))["version"]
    result = folder.resolve() / f"mien-{version}-{target or 'no-wheels'}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        if target:
            _download(*TARGETS[target], stage / "wheels")
        for name in _SHIPPED:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, stage / name)
        (stage / "blender_manifest.toml").write_text(_manifest(target, sorted(stage.glob("wheels/*.whl"))))
        _run(_blender_ext(), "build", "--source-dir", stage, "--output-filepath", result)
    _run(_blender_ext(), "validate", result)
    return result


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py build", description=__doc__)
    parser.add_argument("--only", choices=TARGETS, action="append", help="build just this zip")
    parser.add_argument("--no-wheels", action="store_true", help="one zip without torch and scipy")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    arguments, built = parser.parse_args(), 0
    targets: list[str | None] = [None] if arguments.no_wheels else arguments.only or list(TARGETS)
    for target in targets:
        try:
            path = build(target, arguments.out)
        except BuildError as error:
            print(f"{target}: NOT BUILT. {error}", flush=True)
        else:
            built += 1
            print(f"{path}: {path.stat().st_size / 1e6:.0f} MB, valid", flush=True)
    return int(built < (len(targets) if arguments.only else 1))


if __name__ == "__main__":
    sys.exit(main())
