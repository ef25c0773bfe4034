"""The public calls: each checks its arguments, names a source, and hands over to the engine."""

from importlib import import_module
from types import ModuleType

from .. import MienError
from ..engine import handlers, jobs, labels, runner
from ..engine.jobs import Steps

__all__ = ["Steps", "jobs", "labels", "load", "load_libraries", "problem", "runner", "warm_up"]
problem = runner.problem


def load_libraries() -> None:
    """Load torch and scipy in this process."""
    try:
        runner.libraries.load()
    except MienError as error:
        problem[0] = str(error)
        raise
    problem[0] = ""


def warm_up() -> None:
    """The same, and the models that a first call needs."""
    load_libraries()
    runner.libraries.warm_up()


def load() -> ModuleType:
    """The module that holds the calls."""
    load_libraries()
    return import_module(".calls", __name__)


handlers.use_resolver(lambda head: load().resolve_layers(head))
