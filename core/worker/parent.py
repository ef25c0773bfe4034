"""Blender's end of the worker. It needs no thread: the caller asks whether the answer has come."""

import atexit
import pickle
import select
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from typing import IO, Any

from ... import MienError
from . import child

_PACKAGE = __name__.rsplit(".", 3)[0]
_PEEK_SECONDS = 0.001

if sys.platform == "win32":
    import _winapi
    import msvcrt

    _FLAGS = subprocess.CREATE_NO_WINDOW

    def _is_readable(stream: IO[bytes], seconds: float) -> bool:
        """Windows cannot wait on a pipe with a time limit."""
        deadline = time.monotonic() + seconds
        try:
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(stream.fileno()))[0]:
                if time.monotonic() >= deadline:
                    return False
                time.sleep(_PEEK_SECONDS)
        except OSError:
            return True
        return True

else:
    _FLAGS = 0

    def _is_readable(stream: IO[bytes], seconds: float) -> bool:
        poll = select.poll()
        poll.register(stream, select.POLLIN)
        return bool(poll.poll(1000 * seconds))


class Worker:
    """Runs one call at a time. It starts when it is needed, and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._last_call: list[Any] = []
        self._early_answer: bytes | None = None
        self.is_busy = False
        """Whether an answer is still to be taken."""

    @property
    def pid(self) -> int | None:
        """None while none is running."""
        return self._process.pid if self._process and self._process.poll() is None else None

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        if self._process is None:
            raise EOFError
        assert self._process.stdin
        assert self._process.stdout
        return self._process.stdin, self._process.stdout

    def _start(self) -> None:
        self.stop()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-I", child.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=_FLAGS,
                # Ctrl+C in Blender's terminal is Blender's to handle.
                start_new_session=True,
            )
        except OSError as error:
            raise MienError(
                f"Mien cannot start Blender's Python ({error}). Allow it to run, or use Mien's console calls."
            ) from error
        atexit.register(self.stop)
        self._send(pickle.dumps((_PACKAGE, list(map(str, sys.path)))))

    def _send(self, message: bytes) -> None:
        # If it has died, `result` says so.
        with suppress(OSError):
            child.send(self._pipes()[0], message)

    def submit(self, work: "partial[Any]") -> None:
        """Start a call. What was part of the last call is not sent again, so it must not have changed since."""
        if self.pid is None or self.is_busy:
            self._start()
        call = [work.func, *work.args]
        before = {id(each): index for index, each in enumerate(self._last_call)}
        repeated = {index: before[id(each)] for index, each in enumerate(call) if id(each) in before}
        given = [None if index in repeated else each for index, each in enumerate(call)]
        self._send(pickle.dumps((given, repeated, work.keywords), pickle.HIGHEST_PROTOCOL))
        self._last_call = call
        self.is_busy = True

    def is_done(self, seconds: float = 0) -> bool:
        """Wait at most so long, and return whether `result` can be had at once."""
        return self._process is None or self._early_answer is not None or _is_readable(self._pipes()[1], seconds)

    def _answer(self) -> bytes:
        early, self._early_answer = self._early_answer, None
        try:
            return early or child.receive(self._pipes()[1])
        except (EOFError, OSError):
            self.stop()
            raise MienError(
                "Mien's worker has stopped, perhaps for lack of memory. Nothing was changed. "
                "Click again, or use fewer frames or a lighter mesh."
            ) from None
        except BaseException:
            self.stop()
            raise

    def result(self) -> Any:
        """Wait for the call, and return or raise what it did."""
        answer = self._answer()
        self.is_busy = False
        value, error, trace = pickle.loads(answer)
        if error is None:
            return value
        self._last_call = []
        error.add_note(trace)
        raise error

    def call(self, work: "partial[Any]") -> Any:
        """Make a call and wait for it. One that is under way ends first, and its answer stays to be taken."""
        earlier = self._answer() if self.is_busy and self.pid else None
        self.is_busy = False
        try:
            self.submit(work)
            return self.result()
        finally:
            self.forget()
            self._early_answer = earlier
            self.is_busy = earlier is not None

    def forget(self) -> None:
        """Let go of the last call's arguments."""
        self._last_call = []

    def stop(self) -> None:
        """End it at once, with whatever it is doing."""
        atexit.unregister(self.stop)
        if self._process:
            self._process.kill()
            self._process.wait()
            for pipe in self._pipes():
                with suppress(OSError):
                    pipe.close()
        self._process = None
        self._last_call = []
        self._early_answer = None
        self.is_busy = False
