"""Where clips meet: cross-fades and the ends of holds, as settings of their strips."""

from dataclasses import dataclass, replace

from bpy.types import Object

from ...scene import meshes, nla
from . import clip
from .clip import StoredClip

_TAKEOVER_SECONDS = 0.5
_FIELDS = ("blend_in", "blend_out", "action_frame_end")


@dataclass
class _Placed:
    clip: StoredClip
    frames: range
    fade_in: float = 0
    fade_out: float = 0
    prolonged: float = 0
    """Frames of the scene by which a held pose outlasts the clip."""

    @property
    def natural_end(self) -> float:
        """A strip ends on a frame of rest after the clip, unless it holds."""
        return self.frames[-1] + (0 if self.clip.record["hold"] else self.clip.strips[-1].scale)


def _meet(placed: list[_Placed]) -> None:
    for earlier in placed:
        start, end = earlier.frames[0], earlier.frames[-1]
        later = [p for p in placed if p.clip.record["takes_over"] and p.frames[0] > start and p.frames[-1] >= end]
        following = min(later, key=lambda each: each.frames[0], default=None)
        if following is None or not earlier.clip.record["takes_over"]:
            continue
        if following.frames[0] < end and (earlier.clip.record["crossfade"] or following.clip.record["crossfade"]):
            earlier.fade_out = following.fade_in = earlier.natural_end - following.clip.strips[0].frame_start
        elif earlier.clip.record["hold"]:
            begin = max(end, following.frames[0])
            earlier.fade_out = max(min(_TAKEOVER_SECONDS * meshes.frame_rate(), (following.frames[-1] - begin) / 3), 2)
            earlier.prolonged = begin + earlier.fade_out - end


def _apply(placed: _Placed) -> None:
    """Set what has changed, but not what the artist has set since Mien last did."""
    stored, strips = placed.clip, placed.clip.strips
    last, end = strips[-1], stored.record["end"] + (not stored.record["hold"])
    wanted = placed.fade_in, placed.fade_out, placed.prolonged / last.scale
    shown, before = (strips[0].blend_in, last.blend_out, last.action_frame_end - end), stored.record["arranged"]
    # Leaving tweak mode cuts a strip back to its action, which is no choice of the artist's.
    ours = [abs(now - then) < 0.01 for now, then in zip(shown, before, strict=True)]
    ours[2] |= abs(shown[2]) < 0.01
    due = [is_ours and abs(now - want) > 0.01 for is_ours, now, want in zip(ours, shown, wanted, strict=True)]
    if not any(due):
        return
    values = wanted[0], wanted[1], end + wanted[2]
    # Each bounds the others, so a second pass settles them.
    for _ in range(2):
        for strip, name, value, is_due in zip((strips[0], last, last), _FIELDS, values, due, strict=True):
            if is_due:
                setattr(strip, name, value)
    after = strips[0].blend_in, last.blend_out, last.action_frame_end - end
    arranged = [now if is_ours else then for now, then, is_ours in zip(after, before, ours, strict=True)]
    if arranged != before:
        replace(stored, record=stored.record | {"arranged": arranged}).save()


def _keep_in_step(stored: StoredClip) -> None:
    for owner, track in stored.echoes().items():
        if owner.animation_data.use_tweak_mode:
            continue
        if track.mute != (is_silent := stored.is_deleted or stored.is_muted):
            track.mute = is_silent
        if not is_silent:
            nla.echo(stored.strips, track)


def may_matter(record: object) -> bool:
    """A quick look at a stored record's text, for every frame of playback."""
    return any(f'"{name}": true' in str(record) for name in ("hold", "crossfade", "has_echoes"))


def arrange(head: Object) -> None:
    """Fit the fades, holds and echoes of a character's clips to where their strips now lie."""
    every = clip.stored(head)
    if any(each.record["hold"] or each.record["crossfade"] or any(each.record["arranged"]) for each in every):
        placed = [_Placed(each, each.frames) for each in every if each.strips and not each.is_muted]
        _meet(placed)
        for each in placed:
            _apply(each)
    for clip_with_echoes in every:
        _keep_in_step(clip_with_echoes)
