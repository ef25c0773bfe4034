"""Installs the Windows zip under Wine, with the oldest C++ runtime, and runs the main jobs."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from ... import dev
from .. import build, wheels, windows

_TARGET = wheels.TARGETS["windows-x64-py311"]
_BPY = "4.5.3"
_FOLDER = build.ROOT / "build" / "wine"
_USER = "Zoë Müller 山田"
_SAMPLES = (build.ROOT / "tests" / "data" / "moons.ogg", build.ROOT / "tests" / "data" / "films" / "film.mp4")
_LONGEST_SECONDS = 1200


def _python() -> Path:
    """Return a Python for Windows with bpy, and with no newer C++ runtime than Blender's."""
    prefix = _FOLDER / "python"
    if not (prefix / "ready").exists():
        create = ["micromamba", "create", "-q", "-y", "--platform", "win-64", "-c", "conda-forge", "-p", str(prefix)]
        subprocess.run([*create, f"python={_TARGET.python}"], check=True)
        options = ["--platform=win_amd64", "--only-binary=:all:", f"--python-version={_TARGET.python}", "--upgrade"]
        dev.pip(sys.executable, ["install", *options, f"--target={prefix}/Lib/site-packages", f"bpy=={_BPY}"])
        for path in [path for path in prefix.rglob("*.dll") if windows.RUNTIME.fullmatch(path.name.lower())]:
            path.unlink()
        for path in windows.runtime_folder(_TARGET).iterdir():
            shutil.copy(path, prefix)
        (prefix / "ready").touch()
    return prefix / "python.exe"


def _in_wine(path: Path) -> str:
    return "Z:" + str(path.resolve()).replace("/", "\\")


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py wine", description=__doc__)
    parser.add_argument("zip", nargs="?", type=Path, help="one that is built already")
    given = parser.parse_args().zip
    if missing := [program for program in ("wine", "micromamba") if not shutil.which(program)]:
        sys.exit(f"Install {' and '.join(missing)}, and run this again.")
    python = _python()
    home = _FOLDER / "prefix" / "drive_c" / "users" / _USER
    shutil.rmtree(home, ignore_errors=True)
    environment = os.environ | {
        "WINEPREFIX": str(_FOLDER / "prefix"),
        "WINEDEBUG": "-all",
        # Wine has its own C++ runtime, which is not the one to be tried.
        "WINEDLLOVERRIDES": "msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1,concrt140=n;mscoree,mshtml=",
        "KMP_AFFINITY": "disabled",
        "LC_ALL": "C.UTF-8",
        "PYTHONIOENCODING": "utf-8",
        "BLENDER_USER_RESOURCES": f"C:\\users\\{_USER}\\AppData\\Roaming\\Blender Foundation\\Blender\\4.5",
    }
    subprocess.run(["wine", "wineboot"], env=environment, capture_output=True, check=True)
    (home / "AppData" / "Roaming" / "Blender Foundation" / "Blender" / "4.5").mkdir(parents=True)
    for sample in _SAMPLES:
        shutil.copy(sample, home)
    trial = Path(__file__).with_name("trial.py")
    arguments = [_in_wine(trial), _in_wine(given or build.build(_TARGET.name, _FOLDER)), f"C:\\users\\{_USER}"]
    # Under Wine, Python starts only if its standard streams are pipes.
    result = subprocess.run(
        ["wine", str(python), "-P", *arguments],
        env=environment,
        input="",
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=_LONGEST_SECONDS,
    )
    has_passed = "All passed" in result.stdout
    printed = (result.stdout + result.stderr).splitlines()
    print("\n".join(line for line in printed if line.startswith("Mien:") or not has_passed))
    return int(not has_passed)


sys.exit(main())
