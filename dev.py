#!/usr/bin/env python3
"""Develop Mien. Every command sets up what it needs in .venv.

    python dev.py demo [MESH]     animate the sample head or a file, and render it
    python dev.py test [ARGS]     run the tests; ARGS go to pytest
    python dev.py check           ruff on all code, mypy on the source
    python dev.py build           make the extension zips and their index in dist/
    python dev.py bench           measure speed and memory
    python dev.py wine [ZIP]      install the Windows zip under Wine, and run the main jobs
    python dev.py train ...       train a model pack, or retrain a shipped model
    python dev.py evaluate ...    measure the models
    python dev.py pictures        render the thumbnails and the pictures of the docs
    python dev.py films           render the films that the tests of Capture read

`--bpy VERSION` before the command uses another Blender, in an environment of its own.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BPY = "4.5.18"
CPU_TORCH = "torch==2.13.0+cpu"
"""For Linux, where the plain build needs gigabytes of CUDA libraries."""
_CPU_INDEX = "https://download.pytorch.org/whl/cpu"
_TOOLS = {
    "demo": "tools.demo",
    "build": "tools.build",
    "bench": "tools.bench",
    "evaluate": "tools.evaluate",
    "pictures": "tools.pictures",
    "films": "tools.films",
    "wine": "tools.wine",
    "train": "tools.train",
}


def _interpreter(version: str) -> list[str]:
    """The command for the Python that this bpy is built for."""
    wanted = "3.13" if tuple(map(int, version.split(".")[:2])) >= (5, 1) else "3.11"
    for command in ([sys.executable], [f"python{wanted}"], ["py", f"-{wanted}"]):
        if (
            shutil.which(command[0])
            and f" {wanted}." in subprocess.run([*command, "-V"], capture_output=True, text=True).stdout
        ):
            return command
    sys.exit(f"bpy {version} needs Python {wanted}. Install it, and run this again.")


def pip(python: str, arguments: list[str]) -> None:
    subprocess.run([python, "-m", "pip", *arguments], check=True, capture_output=True, text=True)


def complaint(error: subprocess.CalledProcessError) -> str:
    return next((line for line in error.stderr.splitlines()[::-1] if line.startswith("ERROR")), error.stderr.strip())


def pip_cpu_torch(python: str, arguments: list[str], wanted: str = CPU_TORCH) -> None:
    """From wherever pip can see it already, or else from PyTorch's own index, or the one in MIEN_TORCH_INDEX."""
    try:
        pip(python, [*arguments, wanted])
    except subprocess.CalledProcessError:
        index = os.environ.get("MIEN_TORCH_INDEX", _CPU_INDEX)
        try:
            pip(python, [*arguments, "--retries=1", f"--index-url={index}", wanted])
        except subprocess.CalledProcessError as error:
            error.stderr = f"ERROR: Found no {wanted} in pip's own sources, nor at {index}. Check the connection."
            raise


def _install(python: str, version: str, requirements: Path) -> None:
    try:
        if sys.platform == "linux":
            pip_cpu_torch(python, ["install", "--no-deps"])
        pip(python, ["install", f"bpy=={version}", "-r", str(requirements)])
        pip(python, ["install", "--no-deps", "-e", str(ROOT)])
    except subprocess.CalledProcessError as error:
        sys.exit(complaint(error))


def environment(version: str) -> str:
    """The Python of an up-to-date environment with this bpy."""
    folder = ROOT / (".venv" if version == BPY else f".venv-{version}")
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    requirements = ROOT / "requirements-dev.txt"
    stamp, wanted = folder / "mien-stamp", f"{ROOT}\n{version}\n{requirements.read_text()}"
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Setting up {folder.name}, which takes a few minutes the first time", flush=True)
        subprocess.run([*_interpreter(version), "-m", "venv", folder], check=True)
        _install(python, version, requirements)
        stamp.write_text(wanted)
    return python


def install_game_readers() -> None:
    """Install Khronos's validator and three.js. Without npm, the tests that use them are skipped."""
    folder = ROOT / "tests" / "readers"
    if (npm := shutil.which("npm")) and not (folder / "node_modules").is_dir():
        subprocess.run([npm, "install", "--no-package-lock", "--no-audit", "--no-fund"], cwd=folder, check=True)


def check(python: str) -> int:
    failed = subprocess.call([python, "-m", "ruff", "check", "."], cwd=ROOT)
    failed |= subprocess.call([python, "-m", "ruff", "format", "--check", "."], cwd=ROOT)
    # mypy names a package after its folder, which a clone need not share.
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            ROOT, Path(folder, "mien"), ignore=shutil.ignore_patterns(".*", "tests", "build", "dist", "out", "*.npz")
        )
        options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
        return failed | subprocess.call([python, "-m", "mypy", *options, "-p", "mien"], cwd=folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bpy", default=BPY, metavar="VERSION")
    parser.add_argument("command", choices=["test", "check", *_TOOLS], metavar="COMMAND")
    parser.add_argument("rest", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    python = environment(arguments.bpy)
    if arguments.command in ("check", "test"):
        install_game_readers()
    if arguments.command == "check":
        return check(python)
    if arguments.command == "test":
        return subprocess.call([python, "-P", "-m", "pytest", *arguments.rest], cwd=ROOT / "tests")
    return subprocess.call([python, "-P", "-m", f"mien.{_TOOLS[arguments.command]}", *arguments.rest])


if __name__ == "__main__":
    sys.exit(main())
