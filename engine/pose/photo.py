"""Reads the face in a photograph, and gives a character its wrinkles."""

from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Image

from ... import MienError
from ...core.arrays import Array, length, unit
from ...core.fit.anatomy.parts import Role
from ...core.geometry import mesh
from ...core.geometry.align import transform
from ...core.geometry.surface import Surface
from ...core.photo import creases, detail, exif
from ...core.photo.deferred import reading
from ...core.photo.face import Face
from ...core.template.head import load_template
from ...core.tracker.deferred import portrait
from ...scene import keys, materials, meshes, overrides, pictures
from .. import checks
from ..character.character import Character
from ..jobs import Steps, step
from .session import Posed

__all__ = ["Array", "Match"]
_READ_PIXELS, _SEARCHED_PIXELS = 26_000_000, 6_000_000
_HEADER_BYTES = 1 << 18
_BLURRED_ZOOM, _PROFILE_DEGREES = 0.45, 42
_ON_THE_FACE_METRES = 0.012
_OVERLAPPING_SHARE = 0.25


@dataclass(frozen=True)
class Photo:
    name: str
    face: Face
    expression: Array
    """(93, 3)"""
    close: Array
    """(S, S, 3) its crop, in finer pixels."""
    size: tuple[int, int]
    """Height and width, the right way up."""
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class Match:
    """What a character has taken from a photograph."""

    pose: Posed | None
    normal_map: Image | None
    warnings: tuple[str, ...] = ()


def _doubts(name: str, faces: list[Face]) -> tuple[str, ...]:
    is_small = faces[0].place.zoom < _BLURRED_ZOOM
    is_turned = faces[0].fitted_template.turn[1, 1] < np.cos(np.radians(_PROFILE_DEGREES))
    doubts = {
        f"'{name}' shows several faces. Mien took the largest; crop the picture for another.": len(faces) > 1,
        f"The face in '{name}' is very small, so it is only roughly read. Use a closer picture.": is_small,
        f"The face in '{name}' is turned far away, so it is only roughly read. Use one from the front.": is_turned,
    }
    return tuple(doubt for doubt, holds in doubts.items() if holds)


def read_photo(given: object) -> Steps[Photo]:
    """From a path, turned as its EXIF says, or from one of Blender's images, as Blender shows it."""
    with ExitStack() as stack:
        if isinstance(given, Image):
            image, turn, times = checks.alive(given), 1, 1
            height, width = pictures.size(image)
        else:
            path = checks.path("picture", given)
            image = stack.enter_context(pictures.opened(path))
            height, width = pictures.size(image)
            times = pictures.shrink(image, _READ_PIXELS)
            with path.open("rb") as file:
                turn = exif.orientation(
                    file.read(-1 if path.suffix.lower() in (".tif", ".tiff", ".webp") else _HEADER_BYTES)
                )
        name, whole = image.name, exif.upright(pictures.colours(image), turn)
    faces = yield from step("Finding the face", reading.find_in_any_size, whole, _SEARCHED_PIXELS)
    if not faces:
        raise MienError(f"Found no face in '{name}'. Choose a photograph of a person, seen roughly from the front.")
    close = yield from step("Reading the expression", reading.close_up, whole, faces[0].place, creases.FINER)
    expression = yield from step("Reading the expression", portrait.motion, whole, faces[0])
    faces = [replace(face, place=face.place.enlarged(times)) for face in faces]
    size = exif.upright(np.broadcast_to(0, (height, width, 1)), turn).shape
    return Photo(name, faces[0], expression, close, (size[0], size[1]), _doubts(name, faces))


def normal_picture(photo: Photo) -> Steps[Array]:
    return step("Drawing the normals", reading.normal_picture, photo.face, *photo.size)


def why_no_detail(character: Character) -> str | None:
    head = character.head
    if overrides.is_linked(head) or head.data.users - head.data.use_fake_user > 1:
        return keys.why_not_writable(head)
    if not pictures.has_uvs(head):
        return f"'{head.name}' has no UV map, so it cannot take the photograph's detail. Unwrap it first."
    return None


def _unwrapped_face(character: Character) -> tuple[detail.Unwrapped, Array]:
    """And the material slot of each of its triangles."""
    head, member, obj = load_template(), character.head_member, character.head
    points, triangles = transform(member.to_face, member.rest())[: len(obj.data.vertices)], meshes.triangles(obj)
    near = np.flatnonzero(
        (length(points) < 0.2) & (character.arrays["roles"][member.vertices][: len(points)] == Role.SKIN)
    )
    outer = head.triangles[mesh.within(head.outer, head.triangles)]
    anchors, distance, _ = Surface(character.arrays["laid"][: len(head.points)], outer).nearest(points[near], tries=4)
    on_the_face, row = np.zeros(len(points), bool), np.full(len(points), -1)
    on_the_face[near], row[near] = (
        (distance < _ON_THE_FACE_METRES) & (anchors.on(head.reach[:, None])[:, 0] > 0.1),
        range(len(near)),
    )
    kept = mesh.touching(on_the_face, triangles) & mesh.within(row >= 0, triangles)
    uvs, frames = pictures.unwrapped(obj)
    skin = detail.Unwrapped(
        points[triangles[kept]],
        uvs[kept],
        unit(frames[kept] @ member.to_face[:3, :3].T),
        anchors[row[triangles[kept]].ravel()],
    )
    return skin, materials.slots(obj)[kept]


def add_detail(character: Character, photo: Photo) -> Steps[tuple[Image, tuple[str, ...]]]:
    """The new normal map, and any doubts."""
    skin, slots = _unwrapped_face(character)
    if not len(slots):
        raise MienError(
            f"Mien finds no skin of a face on '{character.head.name}'. Correct its fit, or turn Detail off."
        )
    normals, overlap = yield from step("Baking the normal map", detail.normal_map, photo.face, photo.close, skin)
    image = pictures.normal_image(f"{keys.shortened(character.head.name, 40)} Detail", normals)
    pictures.add_detail(character.head, np.unique(slots).tolist(), image)
    if overlap <= _OVERLAPPING_SHARE:
        return image, ()
    name = character.head.name
    return image, (
        f"Parts of the face of '{name}' share their UVs, and so their wrinkles. Unwrap it without overlaps.",
    )
