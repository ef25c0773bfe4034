"""What a button remembers of its last click, so that the next one builds on it."""

import json
from typing import Any

from bpy.types import Context

from .settings import status


def _key(context: Context, button: str) -> str:
    head = status(context).head
    return f"{button} {head.name if head else ''}"


def remember(context: Context, button: str, facts: dict[str, Any]) -> None:
    settings = context.scene.mien
    settings.last_clicks = json.dumps(json.loads(settings.last_clicks) | {_key(context, button): facts})


def remembered(context: Context, button: str) -> dict[str, Any]:
    return json.loads(context.scene.mien.last_clicks).get(_key(context, button), {})


def changed_since_the_last_click(context: Context, button: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the artist has changed in the sidebar. For all others, what the clip has now counts."""
    before = remembered(context, button)
    remember(context, button, options)
    return {name: value for name, value in options.items() if before.get(name, value) != value}


def next_start(context: Context) -> int:
    """Return the playhead. While that rests where Mien put it to show a new clip, return the frame after that clip."""
    settings = context.scene.mien
    if context.scene.frame_current != settings.revealed_frame:
        return context.scene.frame_current
    return settings.start if settings.revealed_head == status(context).head else settings.revealed_start
