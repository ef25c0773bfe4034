"""The worker's own program. It is run as a file, so it imports only the standard library until it is told more.

Every message is its length in 8 bytes and then a pickle. The first says where Mien and its libraries are.
"""

import importlib.util
import os
import pickle
import queue
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType
from typing import IO, Any

LENGTH_BYTES = 8
_OUT_OF_MEMORY = ("can't allocate memory", "not enough memory")
"""How torch says it, in a RuntimeError."""


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(LENGTH_BYTES, "little"))
    stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """Return the next message. Raise EOFError if the other process has gone."""
    header = stream.read(LENGTH_BYTES)
    size = int.from_bytes(header, "little")
    message = stream.read(size)
    if len(header) < LENGTH_BYTES or len(message) < size:
        raise EOFError
    return message


def _own_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Take the standard streams for messages, so that no library can print into them or wait on them."""
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):
        os.dup2(nowhere, standard)
    return requests, answers


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when Blender ends, however it does. Then this ends too, also in the middle of work."""
    try:
        while True:
            inbox.put(receive(requests))
    finally:
        os._exit(0)


def _import_mien(name: str, paths: list[str]) -> None:
    """Import the add-on under the name that it has in Blender, as pickles name their classes by that."""
    sys.path[:] = paths
    sys.modules["bpy"] = None  # type: ignore[assignment]
    parents = name.split(".")[:-1]
    for depth in range(len(parents)):
        sys.modules[".".join(parents[: depth + 1])] = ModuleType(parents[depth])
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[2] / "__init__.py")
    assert spec
    assert spec.loader
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _failure(error: Exception) -> bytes:
    if isinstance(error, RuntimeError) and any(words in str(error) for words in _OUT_OF_MEMORY):
        error = MemoryError()
    trace = "In Mien's worker:\n" + traceback.format_exc()
    try:
        return pickle.dumps((None, pickle.loads(pickle.dumps(error)), trace))
    except (pickle.PickleError, TypeError, AttributeError):
        return pickle.dumps((None, RuntimeError(repr(error)), trace))


def serve() -> None:
    # Threads that share a core with Blender's window wait for each other, and take many times as long.
    os.environ.setdefault("OMP_NUM_THREADS", str(max((os.cpu_count() or 1) // 2, 1)))
    requests, answers = _own_pipes()
    _import_mien(*pickle.loads(receive(requests)))
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    call: list[Any] = []
    while True:
        try:
            given, repeated, keywords = pickle.loads(inbox.get())
            call = [call[repeated[index]] if index in repeated else each for index, each in enumerate(given)]
            answer = pickle.dumps((call[0](*call[1:], **keywords), None, ""), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            answer = _failure(error)
        send(answers, answer)
        del answer


if __name__ == "__main__":
    serve()
