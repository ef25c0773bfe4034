"""What every button shares: the reason why it is disabled, progress, cancelling, and reports."""

import time
from collections.abc import Generator
from functools import cache
from typing import Any

import bpy
from bpy.types import Context, Event, Object

from .. import MienError, api
from ..api import jobs, runner
from .settings import AUTOMATIC

NAVIGATION = {
    "MIDDLEMOUSE",
    "WHEELUPMOUSE",
    "WHEELDOWNMOUSE",
    "TRACKPADPAN",
    "TRACKPADZOOM",
    "MOUSEROTATE",
    "NDOF_MOTION",
}
NAVIGATION |= {f"NUMPAD_{key}" for key in (*range(10), "PERIOD", "PLUS", "MINUS")}
_TICK_SECONDS, _WORK_SECONDS = 0.02, 0.05
"""A job works for the second between two redraws."""


@cache
def warm_up() -> None:
    """Start the worker once the tab has been seen, so that the first click need not wait for it."""
    if not bpy.app.background:
        runner.warm_up()


def stop_the_worker() -> None:
    runner.worker.stop()
    warm_up.cache_clear()


def active(context: Context) -> Object | None:
    """The active object, or else a selected one. Works without a window."""
    return (
        getattr(context, "active_object", None)
        or context.view_layer.objects.active
        or next(iter(selected(context)), None)
    )


def selected(context: Context) -> list[Object]:
    given = getattr(context, "selected_objects", None)
    return list(context.view_layer.objects.selected if given is None else given)


def subjects(context: Context) -> list[Object]:
    """The active object first, then the other selected ones that could be a character."""
    others = [obj for obj in selected(context) if obj.type in ("MESH", "ARMATURE")]
    return list(dict.fromkeys([active(context), *others]))


def why_disabled(context: Context) -> str | None:
    obj = active(context)
    if obj is None:
        return "Select a head first"
    if context.mode.startswith("EDIT"):
        return "Press Tab to leave Edit Mode"
    if obj.type not in ("MESH", "ARMATURE", "EMPTY"):
        return f"'{obj.name}' is not a mesh. Select a head"
    return None


def show(context: Context, obj: Object) -> None:
    """Make a new object the only selected one."""
    for other in list(context.view_layer.objects.selected):
        other.select_set(False)
    obj.select_set(True)
    context.view_layer.objects.active = obj


class NeedsHead:
    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := why_disabled(context):
            cls.poll_message_set(reason)  # type: ignore[attr-defined]
        return reason is None


class JobOperator(bpy.types.Operator):
    """Runs an API job: at once from a script or a redo, and step by step from a click."""

    bl_options = {"REGISTER", "UNDO"}
    is_clicked = False
    """Whether an artist runs it, and not a script."""
    _has_asked = False

    def job(self, context: Context, mien: Any) -> jobs.Steps[Any]:
        """The steps of the API call that this button stands for; `mien` holds the calls."""
        raise NotImplementedError

    def done(self, context: Context, result: Any) -> None:
        """Tell the artist about the result; by default one clip or several."""
        for clip in result if isinstance(result, list) else [result]:
            scene, warnings = context.scene, set(clip.warnings)
            if self.is_clicked and clip.end > scene.frame_end:
                scene.frame_end = clip.end
                warnings = {warning for warning in warnings if api.labels.PAST_THE_END not in warning}
            for warning in sorted(warnings):
                self.report({"WARNING"}, warning)
            read = f": {clip.understood}" if clip.understood else ""
            frames = f" on frames {clip.start} to {clip.end}" if clip.end > clip.start else ""
            self.report({"INFO"}, f"Baked '{clip.name}'{frames}{read}")

    def reveal(self, context: Context, result: Any) -> None:
        """After a click or an adjustment, but not from a script, bring the result into view."""

    def arguments(self, *names: str) -> dict[str, Any]:
        """Properties as keyword arguments; Automatic becomes None."""
        return {name: None if getattr(self, name) == AUTOMATIC else getattr(self, name) for name in names}

    def _steps(self) -> Generator[jobs.Step, Any, Any]:
        calls = yield from api.loading()
        return (yield from self.job(bpy.context, calls))

    def _refuse(self, error: MienError) -> set[str]:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}

    def open_dialog(self, context: Context, **options: str) -> set[str]:
        """Show the properties in a dialog first."""
        self._has_asked = True
        return context.window_manager.invoke_props_dialog(self, **options)

    def execute(self, context: Context) -> set[str]:
        # Dialogs and the file browser end in this call, though they were begun by a click.
        if self._has_asked:
            self._has_asked = False
            return self.begin(context)
        try:
            result = jobs.run(self._steps()) if bpy.app.background else runner.Runner(self._steps()).finish()
        except MienError as error:
            return self._refuse(error)
        self.is_clicked |= self.options.is_repeat
        self.done(context, result)
        if self.options.is_repeat:
            self.reveal(context, result)
        return {"FINISHED"}

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.begin(context)

    def begin(self, context: Context) -> set[str]:
        if bpy.app.background or context.window is None:
            return self.execute(context)
        self.start_job(context)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def start_job(self, context: Context) -> None:
        self._running = runner.Runner(self._steps())
        self._began = time.monotonic()
        self.is_clicked = True
        self._timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
        self._show_progress(context, f"{self._running.step.label}…")

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC":
            self.cancel(context)
            self.report({"INFO"}, "Cancelled. Nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            # The view may move, but the scene must not change under the job.
            return {"PASS_THROUGH"} if event.type in NAVIGATION else {"RUNNING_MODAL"}
        try:
            self._running.go_on(_WORK_SECONDS)
        except StopIteration as finished:
            self.cancel(context)
            self.done(context, finished.value)
            self.reveal(context, finished.value)
            return {"FINISHED"}
        except MienError as error:
            self.cancel(context)
            return self._refuse(error)
        except BaseException:
            self.cancel(context)
            raise
        seconds = time.monotonic() - self._began
        self._show_progress(context, f"{self._running.step.label}… {seconds:.0f} s. Esc cancels")
        return {"RUNNING_MODAL"}

    def _show_progress(self, context: Context, text: str | None) -> None:
        """Redrawing the view takes time from the work, so only the text is drawn until the job ends."""
        if text == getattr(self, "_shown", ""):
            return
        self._shown = text
        if context.workspace:
            context.workspace.status_text_set(text)
        if context.area:
            context.area.header_text_set(text)
        for area in context.screen.areas if context.screen and text is None else ():
            area.tag_redraw()

    def cancel(self, context: Context) -> None:
        """Stop. Closing an unfinished job takes back what it has changed."""
        if hasattr(self, "_running"):
            self._running.close()
            context.window_manager.event_timer_remove(self._timer)
            self._show_progress(context, None)


class FileOperator(JobOperator):
    """Asks for a path first."""

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        self._has_asked = True
        return {"RUNNING_MODAL"}
