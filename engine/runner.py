"""Runs a button's job a little at a time, with its computations in the worker."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

from .. import MienError
from ..core.worker import libraries, stand_in
from ..core.worker.parent import Worker
from . import jobs

__all__ = ["Runner", "libraries", "problem", "warm_up", "worker"]
worker = Worker()
problem = [""]
"""Why the libraries did not load the last time, for the panel to show."""


def warm_up() -> None:
    """Leave torch to the worker. Start it if there is none, and let it load what a first click needs."""
    stand_in.delegate_to(worker.call)
    if worker.pid is None:
        try:
            worker.submit(partial(libraries.warm_up))
        except MienError as error:
            problem[0] = str(error)


class Runner:
    def __init__(self, steps: jobs.Steps[Any]) -> None:
        self._steps = steps
        self._is_submitted = False
        warm_up()
        self.step = next(steps)

    def _outcome_is_there(self, seconds: float) -> bool:
        if not self._is_submitted:
            # A busy worker is warming up. If that fails, the step does too, and says why.
            if worker.is_busy:
                if not worker.is_done(seconds):
                    return False
                with suppress(MienError):
                    worker.result()
            worker.submit(self.step.work)
            self._is_submitted = True
        return worker.is_done(seconds)

    def go_on(self, seconds: float) -> None:
        """Work for about so long. Raise StopIteration with the result when the job is done."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if self.step.is_a_pause:
                self.step = jobs.advance(self._steps, self.step.work)
            elif self._outcome_is_there(left):
                self._is_submitted = False
                self.step = jobs.advance(self._steps, worker.result)

    def finish(self) -> Any:
        """Work to the end, and return the result."""
        try:
            while True:
                self.go_on(1)
        except StopIteration as finished:
            return finished.value
        finally:
            self.close()

    def close(self) -> None:
        """Stop. An unfinished job takes back what it has changed, and its computation ends at once."""
        self._steps.close()
        worker.forget()
        if self._is_submitted:
            self._is_submitted = False
            worker.stop()
        warm_up()
