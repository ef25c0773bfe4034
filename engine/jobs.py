"""API calls as generators of steps, so that one body serves the console and a cancellable button.

A job touches Blender's data itself and yields its pure computations. The console runs those at once;
a button hands them to the worker process while the window stays alive.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

import bpy

from .. import MienError
from ..scene import changes
from . import handlers

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Step:
    label: str
    work: "partial[Any]"
    """A function of the core with arguments that can be pickled. What it changes in those, it must return."""
    is_a_pause: bool = False


Steps = Generator[Step, Any, Result]


def step(
    label: str, work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Steps[Result]:
    """Use as `result = yield from step("Finding the face", locate, points)`."""
    return (yield Step(label, partial(work, *args, **kwargs)))


def pause(label: str) -> Steps[None]:
    """A chance to show progress and to cancel, amid work on Blender's data."""
    yield Step(label, partial(type(None)), is_a_pause=True)


def advance(steps: Steps[Any], outcome: Callable[[], Any]) -> Step:
    """Hand a job the result or the failure of its last step, and get its next one."""
    try:
        value = outcome()
    except BaseException as error:
        return steps.throw(error)
    return steps.send(value)


def run(steps: Steps[Result]) -> Result:
    try:
        current = next(steps)
        while True:
            current = advance(steps, current.work)
    except StopIteration as finished:
        return finished.value


class Job(Generic[Arguments, Result]):
    """Decorates a generator of steps as a call that either succeeds or leaves the scene as it was."""

    def __init__(self, body: Callable[Arguments, Steps[Result]]) -> None:
        self._body = body
        update_wrapper(self, body)

    def steps(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Steps[Result]:
        handlers.before_a_call()
        bpy.context.view_layer.update()
        try:
            with changes.Transaction() as transaction:
                body = self._body(*args, **kwargs)
                resume: Callable[[], Step] = partial(next, body)
                while True:
                    with transaction.running():
                        try:
                            current = resume()
                        except StopIteration as finished:
                            return finished.value
                    try:
                        resume = partial(body.send, (yield current))
                    except BaseException as error:
                        resume = partial(body.throw, error)
        except MemoryError:
            raise MienError("Out of memory. Use fewer frames, the compact bake or a lighter mesh.") from None
        finally:
            handlers.after_a_call()

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return run(self.steps(*args, **kwargs))
