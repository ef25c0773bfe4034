"""The settings of strips that Mien manages: cross-fades, the ends of holds, and the speed of speech."""

from dataclasses import dataclass

from bpy.types import Object

from ...scene import changes, meshes, nla
from . import clip
from .clip import StoredClip
from .pose_preview import KEY_POSES
from .record import Fades

_TAKEOVER_SECONDS = 0.5
"""How long a held pose takes to give way to the next clip. Chosen by eye."""
_SHORTEST_TAKEOVER_FRAMES = 2
_SAME_FRAMES = 0.01


@dataclass(frozen=True)
class StripSetting:
    """One setting of a strip that Mien manages, in frames."""

    current: float
    last_written: float
    wanted: float

    @property
    def is_untouched(self) -> bool:
        """Whether the artist has not changed it since Mien wrote it."""
        return abs(self.current - self.last_written) < _SAME_FRAMES

    def needs_update(self) -> bool:
        return self.is_untouched and abs(self.current - self.wanted) > _SAME_FRAMES


@dataclass
class _Placed:
    """A clip, where it lies in the scene, and how it should meet its neighbours."""

    clip: StoredClip
    frames: range
    fade_in: float = 0
    fade_out: float = 0
    prolonged: float = 0
    """Frames of the scene by which a held pose outlasts the clip."""

    @property
    def strip_end(self) -> float:
        """A strip ends on a frame of rest after the clip, unless it holds."""
        return self.frames[-1] if self.clip.record.hold else self.frames[-1] + self.clip.strips[-1].scale


def _meet(placed: list[_Placed]) -> None:
    """Set the fades between each clip and the one that takes over from it."""
    taking_over = [each for each in placed if each.clip.record.takes_over]
    for earlier in taking_over:
        start, end = earlier.frames[0], earlier.frames[-1]
        later = [other for other in taking_over if other.frames[0] > start and other.frames[-1] >= end]
        if not later:
            continue
        following = min(later, key=lambda other: other.frames[0])
        pair = earlier.clip.record, following.clip.record
        # A key pose must be reached exactly, and a clip beside it is none of its business.
        fades = any(record.crossfade for record in pair) and all(record.source["kind"] != KEY_POSES for record in pair)
        if following.frames[0] < end and fades:
            earlier.fade_out = following.fade_in = earlier.strip_end - following.clip.strips[0].frame_start
        elif earlier.clip.record.hold:
            handover = max(end, following.frames[0])
            longest = min(_TAKEOVER_SECONDS * meshes.frame_rate(), (following.frames[-1] - handover) / 3)
            earlier.fade_out = max(longest, _SHORTEST_TAKEOVER_FRAMES)
            earlier.prolonged = handover + earlier.fade_out - end


def _apply(placed: _Placed) -> None:
    """Set what is out of date, but not what the artist has set since Mien last did."""
    stored = placed.clip
    strips = stored.strips
    first, last = strips[0], strips[-1]
    action_end = stored.record.end if stored.record.hold else stored.record.end + 1
    written = stored.record.arranged

    fade_in = StripSetting(first.blend_in, written.fade_in, placed.fade_in)
    fade_out = StripSetting(last.blend_out, written.fade_out, placed.fade_out)
    extension = last.action_frame_end - action_end
    # Leaving tweak mode cuts a strip back to its action, which is no choice of the artist's.
    last_extension = 0 if abs(extension) < _SAME_FRAMES else written.hold_extension
    hold_extension = StripSetting(extension, last_extension, placed.prolonged / last.scale)
    if not any(setting.needs_update() for setting in (fade_in, fade_out, hold_extension)):
        return

    # Each bounds the others, so a second pass settles them.
    for _ in range(2):
        if fade_in.needs_update():
            first.blend_in = fade_in.wanted
        if fade_out.needs_update():
            last.blend_out = fade_out.wanted
        if hold_extension.needs_update():
            last.action_frame_end = action_end + hold_extension.wanted
    arranged = Fades(
        first.blend_in if fade_in.is_untouched else written.fade_in,
        last.blend_out if fade_out.is_untouched else written.fade_out,
        last.action_frame_end - action_end if hold_extension.is_untouched else written.hold_extension,
    )
    if arranged != written:
        stored.updated(arranged=arranged)


def _keep_time(stored: StoredClip) -> StoredClip:
    """Stretch a clip that goes with a sound to the scene's frame rate. Like the sound, it keeps its first frame."""
    rate = meshes.frame_rate()
    strips = stored.strips
    if stored.record.played_rate in (0, rate) or len(strips) != 1 or strips[0].action.library:
        return stored
    (strip,) = strips
    lead_in = max(stored.record.start - strip.action_frame_start, 0)
    start = strip.frame_start + lead_in * strip.scale
    changes.change(strip, "scale", strip.scale * rate / stored.record.played_rate)
    changes.change(strip, "frame_start_ui", start - lead_in * strip.scale)
    return stored.updated(played_rate=rate)


def _sync_strips(stored: StoredClip) -> None:
    is_silent = stored.is_deleted or stored.is_muted
    for owner, track in stored.synced_tracks().items():
        if owner.animation_data.use_tweak_mode:
            continue
        if track.mute != is_silent:
            track.mute = is_silent
        if not is_silent:
            nla.sync(stored.strips, track)


def may_matter(record: object) -> bool:
    """Return whether a clip has settings to manage, from a quick look at its record's text."""
    text = str(record)
    if any(f'"{name}": true' in text for name in ("hold", "crossfade", "has_echoes")):
        return True
    return '"played_rate"' in text and not any(f'"played_rate": {rate},' in text for rate in (0.0, meshes.frame_rate()))


def arrange(head: Object) -> None:
    """Fit the managed settings of a character's strips to where the strips now lie."""
    clips = list(map(_keep_time, clip.stored(head)))
    if any(stored.record.hold or stored.record.crossfade or any(stored.record.arranged) for stored in clips):
        placed = [_Placed(stored, stored.frames) for stored in clips if stored.strips and not stored.is_muted]
        _meet(placed)
        for each in placed:
            _apply(each)
    for stored in clips:
        if stored.record.has_synced_strips:
            _sync_strips(stored)
