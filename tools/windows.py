"""Checks, by reading their files, that wheels will install and load in Blender on Windows."""

import re
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pefile

from . import wheels
from .wheels import Platform

_SITE_PACKAGES = (
    "C:/Users/"
    + "x" * 20
    + "/AppData/Roaming/Blender Foundation/Blender/4.5/extensions/.local/lib/python3.11/site-packages/"
)
"""For the longest name that an account can have."""
_LONGEST_PATH = 259
_BINARY = re.compile(r".*\.(dll|pyd)")
RUNTIME = re.compile(r"(msvcp140|vcruntime140|concrt140)\w*\.dll")
_NEW_MUTEX = (14, 40)
"""Code from this linker on makes mutexes that an older msvcp140.dll crashes on, which Windows reports as error 1114."""


@dataclass(frozen=True)
class Library:
    linker: tuple[int, int]
    imports: Mapping[str, frozenset[bytes]]
    """By the name of the DLL, in lower case."""
    exports: frozenset[bytes]

    @classmethod
    def of(cls, data: bytes, with_exports: bool = False) -> "Library":
        file = pefile.PE(data=data, fast_load=True)
        tables = ("IMPORT", "DELAY_IMPORT", *["EXPORT"] * with_exports)
        file.parse_data_directories([pefile.DIRECTORY_ENTRY[f"IMAGE_DIRECTORY_ENTRY_{table}"] for table in tables])
        used = [*getattr(file, "DIRECTORY_ENTRY_IMPORT", ()), *getattr(file, "DIRECTORY_ENTRY_DELAY_IMPORT", ())]
        return cls(
            (file.OPTIONAL_HEADER.MajorLinkerVersion, file.OPTIONAL_HEADER.MinorLinkerVersion),
            {each.dll.decode().lower(): frozenset(symbol.name for symbol in each.imports) for each in used},
            frozenset(symbol.name for symbol in file.DIRECTORY_ENTRY_EXPORT.symbols) if with_exports else frozenset(),
        )


def _files(target: Platform, wanted: str, pattern: re.Pattern[str]) -> Iterator[tuple[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        (wheel,) = wheels.download(target, [wanted], Path(folder))
        with zipfile.ZipFile(wheel) as whole:
            names = {PurePosixPath(name).name.lower(): name for name in whole.namelist()}
            yield from ((own, whole.read(name)) for own, name in names.items() if pattern.fullmatch(own))


def runtime_folder(target: Platform) -> Path:
    """Holds the C++ runtime that the oldest Blender of a target loads before any add-on.

    Blender's own wheel says which it is, by the linker of its DLLs, but leaves it out. So it is read from msvc-runtime.
    """
    folder = wheels.CACHE / f"runtime-{target.oldest}"
    if not folder.is_dir():
        major, minor = max(Library.of(data).linker for _, data in _files(target, f"bpy=={target.oldest}", _BINARY))
        found = dict(_files(replace(target, python="3.9"), f"msvc-runtime<{major}.{minor + 1}", RUNTIME))
        folder.mkdir(parents=True)
        for name, data in found.items():
            (folder / name).write_bytes(data)
    return folder


def runtime(target: Platform) -> dict[str, Library]:
    return {path.name: Library.of(path.read_bytes(), with_exports=True) for path in runtime_folder(target).iterdir()}


def clashes(name: str, library: Library, loaded: Mapping[str, Library]) -> Iterator[str]:
    for dll in sorted(library.imports.keys() & loaded.keys()):
        if missing := library.imports[dll] - loaded[dll].exports:
            yield f"{name} needs {len(missing)} functions that Blender's {dll} lacks"
        locks = any(symbol.startswith(b"_Mtx_") for symbol in library.imports[dll])
        if locks and loaded[dll].linker < _NEW_MUTEX <= library.linker:
            linkers = [".".join(map(str, each.linker)) for each in (library, loaded[dll])]
            yield f"{name} was linked by {linkers[0]}, and Blender's {dll} by {linkers[1]}"


def installed_length(name: str) -> int:
    return len(_SITE_PACKAGES + name) + len("__pycache__/.cpython-311c") * name.endswith(".py")


def faults(carried: Sequence[Path], loaded: Mapping[str, Library]) -> Iterator[str]:
    for wheel in carried:
        with zipfile.ZipFile(wheel) as files:
            if installed_length(longest := max(files.namelist(), key=installed_length)) > _LONGEST_PATH:
                yield f"{longest} has a path of {installed_length(longest)} characters once installed"
            for name in (name for name in files.namelist() if _BINARY.fullmatch(name)):
                yield from clashes(name, Library.of(files.read(name)), loaded)
