"""Plays one take of an FBX file with ufbx, and prints JSON. Usage: play_fbx.py FILE TAKE SECONDS..."""

import json
import os
import sys

import numpy as np
import ufbx

# The bindings crash when a scene is freed while a part of it is held, so all are kept until the process ends.
kept = []


def keep(part):
    kept.append(part)
    return part


def as_array(vectors):
    return np.array([(vector.x, vector.y, vector.z) for vector in keep(list(keep(vectors)))])


def positions_at(scene, take, seconds):
    posed = keep(ufbx.evaluate_scene(scene, keep(take.anim), take.time_begin + seconds, evaluate_skinning=True))
    positions = {}
    for node in keep(list(keep(posed.nodes))):
        if mesh := keep(node.mesh):
            points = as_array(keep(mesh.skinned_position).values)
            if mesh.skinned_is_local:
                world = node.geometry_to_world
                points = points @ as_array((world.c0, world.c1, world.c2)) + as_array([world.c3])
            positions[node.name] = (points * keep(scene.settings).unit_meters).tolist()
    return positions


def main(path, name, *seconds):
    scene = ufbx.load_file(path)
    (take,) = (stack for stack in keep(list(keep(scene.anim_stacks))) if stack.name == name)
    frames = [positions_at(scene, take, float(time)) for time in seconds]
    print(json.dumps({"errors": [], "frames": frames}), flush=True)
    os._exit(0)


main(*sys.argv[1:])
