"""What a button remembers of its last click, so that the next one builds on it."""

import json
from typing import Any

from bpy.types import Context

from .settings import status


def head_name(context: Context) -> str:
    head = status(context).head
    return head.name if head else ""


def changed_since_the_last_click(context: Context, button: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the artist has changed in the sidebar. For all others, what the clip has now counts."""
    settings = context.scene.mien
    clicks = json.loads(settings.last_clicks)
    key = f"{button} {head_name(context)}"
    before = clicks.get(key, {})
    settings.last_clicks = json.dumps(clicks | {key: options})
    return {name: value for name, value in options.items() if before.get(name, value) != value}


def next_start(context: Context) -> int:
    """Return the playhead. While that rests where Mien put it to show a new clip, return the frame after that clip."""
    settings = context.scene.mien
    if context.scene.frame_current != settings.revealed_frame:
        return context.scene.frame_current
    return settings.start if settings.revealed_head == head_name(context) else settings.revealed_start
