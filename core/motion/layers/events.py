"""Which blinks and glances a clip has: the artist's, those it had before an edit, and its draft's."""

from dataclasses import replace

from ..draft import Draft
from ..notes import Events
from . import blinks, glances


def completed(known: Events, draft: Draft, rate: float) -> Events:
    """Return the known events, with the draft's own where none are known or the clip has grown."""
    frames = len(draft.turn)
    peaks = draft.blinks if known.blinks is None else known.blinks
    looks = draft.glances if known.glances is None else known.glances
    if known.frames not in (0, frames):
        if not known.has_own_blinks:
            free = blinks.room(frames, rate)
            since = max(blinks.room(known.frames, rate).stop, max(peaks, default=0) + rate)
            peaks = (*(peak for peak in peaks if peak in free), *(peak for peak in draft.blinks if peak >= since))
        if not known.has_own_glances:
            last = glances.room(frames, rate).stop - 1
            since = max((glance.last for glance in looks), default=-1)
            kept = (glance._replace(last=min(glance.last, last)) for glance in looks if glance.first <= last)
            looks = (*kept, *(glance for glance in draft.glances if glance.first > since))
    return replace(
        known,
        blinks=tuple(peak for peak in peaks if peak < frames),
        glances=tuple(glance._replace(last=min(glance.last, frames - 1)) for glance in looks if glance.first < frames),
        frames=frames,
    )
