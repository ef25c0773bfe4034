"""`add_sample_head`, `open_mouth` and `vary_face`: new characters."""

from typing import Any

from bpy.types import Object

from ..engine import checks, labels
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps
from ..engine.meshes import copies, samples
from ..engine.meshes.open_mouth import lidded, opened


@Job
def add_sample_head(seed: int = 0, *, style: str = "realistic") -> Steps[Object]:
    """Add a life-size head at the 3D cursor, with eyes, teeth, tongue and brows as its children.

    `style` is "realistic", "cartoon" or "anime".
    """
    return (yield from samples.add(checks.seed("seed", seed), checks.one_of("style", style, labels.STYLE_TIPS)))


@Job
def open_mouth(obj: Selection) -> Steps[Object]:
    """A new head in the same place whose sealed lips are cut apart, with a mouth bag, teeth, gums and a tongue.

    Its UVs, materials, weights and keys are the original's. A mouth that opens but is empty only gets the teeth.
    """
    return (yield from opened((yield from fitted(obj))))


@Job
def add_lids(obj: Selection, *, mouth: bool = True) -> Steps[Object]:
    """A new head in the same place whose painted or sculpted eyes are cut out, and lie behind lids that can shut.

    With `mouth`, sealed lips are opened too, as by `open_mouth`. A coarse skin gets more faces at both.
    """
    with_a_mouth = checks.flag("mouth", mouth)
    return (yield from lidded((yield from fitted(obj)), with_a_mouth))


@Job
def vary_face(
    obj: Selection, seed: int = 0, *, count: int | None = None, amount: float = 1.0, method: str | None = None
) -> Steps[Any]:
    """Copy a character, with its parts and rig, and give the copy another face on the same topology.

    Returns the new head, or with `count` a list of that many, each in the next free place along X.
    Their keys keep working.
    """
    method = checks.one_of("method", "linear" if method is None else method, labels.VARIATION_TIPS)
    amount, wanted = checks.number("amount", amount, 0, 3), 1 if count is None else checks.whole("count", count, 1, 200)
    seed = checks.seed("seed", seed)
    made = yield from copies.varied((yield from fitted(obj)), wanted, method, amount, seed)
    return made[0] if count is None else made
