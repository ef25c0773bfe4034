"""`own_keys` and `use_key`: which of the artist's keys Mien animates in the place of its own shapes."""

from ..engine import checks, labels
from ..engine.bake import fixes
from ..engine.character import artist_shapes
from ..engine.character.fit import fitted
from ..engine.checks import Selection
from ..engine.jobs import Job, Steps


@Job
def own_keys(obj: Selection) -> Steps[dict[str, list[str]]]:
    """Return the character's keys that are used, by the ARKit shape or the emotion that they stand for."""
    return artist_shapes.chosen((yield from fitted(obj)))


@Job
def use_key(obj: Selection, key: str, shape: str | None) -> Steps[tuple[str, ...]]:
    """Use a key for an emotion, an ARKit shape or a pair such as "eyeBlink", and remake the clips.

    Returns any warnings. A `shape` of None refuses the key, and "auto" leaves it to Mien again.
    Keys that are given one shape add up.
    """
    name = checks.words("key", key)
    use = None if shape is None else checks.one_of("shape", shape, (artist_shapes.AUTOMATIC, *labels.KEYABLE))
    character = yield from fitted(obj)
    artist_shapes.decide(character, name, use)
    return (yield from fixes.remake(character))
