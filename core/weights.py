"""Reads and writes the pickle-free `.npz` files that hold every trained model."""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import IO, TYPE_CHECKING, TypeVar

import numpy as np

from .. import MienError
from .arrays import Array

if TYPE_CHECKING:
    import torch

FOLDER = Path(__file__).resolve().parent.parent / "weights"
FORMAT = 1
_LARGEST_UNPACKED = 2 << 30
_REINSTALL = "Reinstall Mien."
# Everything that zipfile and numpy raise on a corrupt archive.
_DAMAGE = (OSError, ValueError, EOFError, RuntimeError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error)

Network = TypeVar("Network", bound="torch.nn.Module")


class Archive(dict[str, Array]):
    """Named arrays. Asking for one that is absent raises a MienError that names the file."""

    def __init__(self, arrays: Mapping[str, Array], title: str, remedy: str) -> None:
        super().__init__(arrays)
        self.title, self.remedy = title, remedy

    def damaged(self, detail: str) -> MienError:
        return MienError(f"{self.title} is damaged: {detail}. {self.remedy}")

    def __missing__(self, key: str) -> Array:
        raise self.damaged(f"it holds no '{key}'")

    def fill(self, network: Network) -> Network:
        """Load the arrays into a network's parameters and make it ready to run."""
        import torch

        try:
            network.load_state_dict({name: torch.as_tensor(self[name]) for name in network.state_dict()})
        except (RuntimeError, TypeError) as error:
            raise self.damaged("its arrays do not fit the network") from error
        return network.eval().requires_grad_(False)


def read(source: Path | IO[bytes], title: str, remedy: str) -> Archive:
    """Open an archive. `title` and `remedy` word the error if it is missing, damaged or too new."""
    archive = Archive({}, title, remedy)
    try:
        with zipfile.ZipFile(source) as stored:
            if sum(entry.file_size for entry in stored.infolist()) > _LARGEST_UNPACKED:
                raise ValueError("it unpacks to over 2 GB")
            for name in stored.namelist():
                with stored.open(name) as member:
                    archive[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
    except FileNotFoundError as error:
        raise MienError(f"{title} is missing. {remedy}") from error
    except (*_DAMAGE, MemoryError) as error:
        raise archive.damaged(str(error)) from error
    for name, array in archive.items():
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise archive.damaged(f"'{name}' holds values that are not numbers")
        if array.dtype == np.float16:
            archive[name] = array.astype(np.float32)
    if archive["format"].shape != () or archive["format"].dtype.kind != "i":
        raise archive.damaged("its version is unreadable")
    if archive["format"] > FORMAT:
        raise MienError(f"{title} was made by a newer Mien. Update Mien to open it.")
    return archive


def write(target: Path | IO[bytes], arrays: Mapping[str, Array], compress: bool = True) -> None:
    """Save arrays under the current format version."""
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(target, "w", method, compresslevel=1) as stored:
        for name, array in {**arrays, "format": np.array(FORMAT)}.items():
            with stored.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def load(name: str) -> Archive:
    """One of the shipped models."""
    return read(FOLDER / f"{name}.npz", f"Mien's weights file '{name}.npz'", _REINSTALL)
