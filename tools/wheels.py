"""Fetches the wheels that a zip carries, and leaves out of them what never runs."""

import base64
import csv
import hashlib
import io
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import dev

CACHE = dev.ROOT / "build" / "wheels"
_TAGS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64", "macosx_11_0_arm64"),
}
_OLDER_TORCH = "torch==2.8.0"
"""Later ones need a newer C++ runtime than Blender loads on Windows, or a newer macOS."""
# What torch depends on. numpy is Blender's own, and must never be replaced.
_SUPPORT = ("filelock", "fsspec", "jinja2", "markupsafe", "mpmath<1.4", "networkx", "sympy", "typing-extensions")
_NEVER_RUNS = re.compile(
    r"(^|/)(tests|benchmarks)/|^torch/(include|share|test|testing/_internal/(?!__init__)\w+)/|\.(lib|a|pdb|h|hpp|cuh|pyx|pxd)$"
    r"|^torch/bin/(?!torch_shm_manager)(?!.*\.dll$)|^torch/lib/\w*(_test|backend_with_compiler|aoti_custom_ops)\."
)
_HUGE = re.compile(r"torch/lib/libtorch_\w+\.so")
"""LZMA takes a third off these. Blender installs wheels with Python's zipfile, which reads it."""
_LONGEST_LICENCE_PATH = 110


class BuildError(Exception):
    pass


@dataclass(frozen=True)
class Platform:
    platform: str
    python: str
    oldest: str
    """Of the versions of Blender that have this Python."""
    too_new: str | None
    scipy: str
    """One that accepts the oldest numpy among them."""

    @property
    def name(self) -> str:
        return f"{self.platform}-py{self.python.replace('.', '')}"


_PYTHONS = (("3.11", "4.2.0", "5.1.0", "1.15.3"), ("3.13", "5.1.0", None, "1.17.1"))
TARGETS = {each.name: each for each in (Platform(platform, *python) for platform in _TAGS for python in _PYTHONS)}


def download(target: Platform, wanted: Sequence[str], folder: Path) -> list[Path]:
    """All the wheels in the folder afterwards."""
    tags = [f"--platform={tag}" for tag in _TAGS[target.platform]]
    options = ["download", "-q", "--no-deps", "--only-binary=:all:", f"--python-version={target.python}", *tags]
    try:
        for each in (each for each in wanted if each == dev.CPU_TORCH):
            dev.pip_cpu_torch(sys.executable, [*options, "-d", str(folder)], each)
        if others := [each for each in wanted if each != dev.CPU_TORCH]:
            dev.pip(sys.executable, [*options, "-d", str(folder), *others])
    except subprocess.CalledProcessError as error:
        raise BuildError(dev.complaint(error)) from None
    return sorted(folder.glob("*.whl"))


def carried(target: Platform, folder: Path, unmodified: bool = False) -> list[Path]:
    """Write a target's wheels to a folder, slimmed unless they are to be `unmodified`."""
    torch = dev.CPU_TORCH if target.platform.startswith("linux") else _OLDER_TORCH
    wanted = [torch, f"scipy=={target.scipy}", *_SUPPORT]
    if unmodified:
        return download(target, wanted, folder)
    whole = download(target, wanted, folder / "whole")
    slim = [slimmed(wheel, folder / wheel.name) for wheel in whole]
    for wheel in whole:
        wheel.unlink()
    (folder / "whole").rmdir()
    return slim


def _shortened(name: str) -> str:
    """Some licences lie so deep that Windows cannot install them."""
    top, marker, below = name.partition(".dist-info/licenses/")
    if not marker or len(name) <= _LONGEST_LICENCE_PATH:
        return name
    return f"{top}{marker}{zlib.crc32(below.encode()):08x}-{'-'.join(below.split('/')[-2:])[-50:]}"


def slimmed(wheel: Path, result: Path) -> Path:
    """A copy without headers, static libraries and tests, whose RECORD and METADATA list what it holds."""
    rows = io.StringIO()
    with zipfile.ZipFile(wheel) as whole, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as slim:
        record = next(name for name in whole.namelist() if re.fullmatch(r"[^/]+\.dist-info/RECORD", name))
        licences, listing = record.replace("RECORD", "licenses/"), csv.writer(rows, lineterminator="\n")
        for entry in whole.infolist():
            is_legal = ".dist-info/" in entry.filename or re.search("LICEN[CS]E|COPYING|NOTICE", entry.filename)
            if entry.is_dir() or entry.filename == record or (_NEVER_RUNS.search(entry.filename) and not is_legal):
                continue
            data, copy = whole.read(entry), zipfile.ZipInfo(_shortened(entry.filename), entry.date_time)
            if entry.filename == record.replace("RECORD", "METADATA"):
                data = re.sub(
                    rb"(?m)(?<=^License-File: )[^\r\n]+",
                    lambda found: _shortened(licences + found[0].decode()).removeprefix(licences).encode(),
                    data,
                )
            copy.external_attr = entry.external_attr
            slim.writestr(copy, data, zipfile.ZIP_LZMA if _HUGE.fullmatch(copy.filename) else zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
            listing.writerow([copy.filename, f"sha256={digest}", len(data)])
        listing.writerow([record, "", ""])
        slim.writestr(record, rows.getvalue())
    return result
