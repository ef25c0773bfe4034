"""A script that was written against a released version keeps working."""

import dataclasses
import inspect
import json

import bpy
import mien
from helpers import ROOT


def surface():
    """The parameters of each call, the fields of each class and the properties of each operator, with any defaults."""
    found = {}
    for name in mien.__all__:
        thing = getattr(mien, name)
        if dataclasses.is_dataclass(thing):
            found[name] = [field.name for field in dataclasses.fields(thing)]
        elif callable(thing) and not inspect.isclass(thing):
            parameters = inspect.signature(thing).parameters.values()
            found[name] = [
                f"{'*' if each.kind is each.KEYWORD_ONLY else index} {each.name}={each.default!r}"
                for index, each in enumerate(parameters)
                if each.kind is not each.VAR_KEYWORD
            ]
    for name in dir(bpy.ops.mien):
        properties = getattr(bpy.ops.mien, name).get_rna_type().properties
        found[f"bpy.ops.mien.{name}"] = [f"{each.identifier}={getattr(each, 'default', None)!r}" for each in properties]
    return found


def test_all_that_version_0_2_offered_is_still_there(add_on):
    released, present = json.loads((ROOT / "tests" / "data" / "v0.2-calls.json").read_text()), surface()
    lost = {name: set(items) - set(present.get(name, ())) for name, items in released.items()}
    assert len(released) > 60
    assert {name: items for name, items in lost.items() if items} == {}
