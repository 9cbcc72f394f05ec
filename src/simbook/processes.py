"""A pool of worker processes that works the same from a command, a script or a notebook.

On systems where `multiprocessing` cannot fork, each of its workers runs the user's script again.
That goes wrong unless the script has an `if __name__ == "__main__"` guard. On those systems, this
pool starts ordinary subprocesses instead, which import only simbook.
"""

import gc
import math
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import IO, Any

from simbook.errors import SimbookError

Job = Callable[[Any], Any]

_READY = b"simbook is ready\n"
_GRACE = 2  # seconds that a worker gets to clean up before it is killed
_GLANCE = 0.1  # seconds per wait; it is short because Ctrl-C cannot interrupt a wait on Windows
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from simbook.processes import serve_parent; serve_parent()"
)


class Lost(Enum):
    """The reason why a worker process returned no result: it ran out of time, or it died.

    `Pool.answers` yields a member of this enum in place of the task's result.
    """

    LATE = auto()  # The task ran past its time limit.
    ENDED = auto()  # The worker process died.


def can_fork() -> bool:
    """Return whether worker processes can be started by forking this process.

    Forking is preferred, because the worker need not import anything or unpickle the job. Windows
    cannot fork, and forking is unsafe on macOS.
    """
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


class Pool:
    """Runs `job(task)` for many tasks, in up to `size` worker processes.

    The job, the tasks and the answers must all be picklable.
    """

    def __init__(self, job: Job, size: int) -> None:
        self._job, self._size = job, size
        self._workers: list[_Worker] = []
        self._inbox: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()

    def answers(self, tasks: Sequence[Any], seconds: float = math.inf) -> Iterator[tuple[int, Any]]:
        """Run the tasks, and yield (index in `tasks`, answer) as each one finishes.

        If the job raises an exception, that exception is the task's answer. If a task takes longer
        than `seconds` or its worker dies, the answer is a member of `Lost`.
        """
        waiting = list(enumerate(tasks))[::-1]
        self._give_out(waiting, seconds)
        for _ in tasks:
            while (finished := self._collect()) is None:
                self._give_out(waiting, seconds)
            # Hand out tasks before yielding, so that workers stay busy while the caller works.
            self._give_out(waiting, seconds)
            yield finished

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def _give_out(self, waiting: list[tuple[int, Any]], seconds: float) -> None:
        """Hand waiting tasks to idle workers, and start more workers if they are needed."""
        for worker in self._workers:
            if waiting and worker.is_ready and worker.place is None:
                worker.give(*waiting.pop(), seconds)
        starting = sum(not worker.is_ready for worker in self._workers)
        first = len(self._workers)
        for _ in range(min(self._size - first, len(waiting) - starting)):
            self._workers.append(_Worker(self._job))
        # Start the threads after all the forks, because forking with threads running is risky.
        for worker in self._workers[first:]:
            threading.Thread(target=worker.listen, args=(self._inbox,), daemon=True).start()

    def _collect(self) -> tuple[int, Any] | None:
        """Wait briefly for a task to finish, and return its index and answer, or else None.

        A worker that has died or run past its deadline is stopped and removed from the pool.
        """
        late = [w for w in self._workers if w.deadline < time.monotonic() and not w.has_answered]
        try:
            worker, answer = (late[0], Lost.LATE) if late else self._inbox.get(timeout=_GLANCE)
        except queue.Empty:
            return None
        if worker not in self._workers:
            return None
        if isinstance(answer, Lost):
            self._workers.remove(worker)
            worker.stop()
            if not worker.is_ready:
                raise SimbookError("a worker process could not be started")
        place, worker.place, worker.deadline, worker.is_ready = worker.place, None, math.inf, True
        return None if place is None else (place, answer)


class _Worker:
    """One worker process, with the pipes that carry its tasks and answers."""

    def __init__(self, job: Job) -> None:
        self.is_ready = self.has_answered = False
        self.place: int | None = None
        self.deadline = math.inf
        self._process: Any
        try:
            self._job = b"" if can_fork() else pickle.dumps(job)
            self._process, self._tasks, self._answers = _forked(job) if can_fork() else _spawned()
        except OSError as error:
            raise SimbookError(f"a worker process could not be started: {error}") from None

    def listen(self, inbox: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        """Put each of this worker's answers into `inbox`, until the worker ends.

        The first message is None, which means that the worker is ready. This method runs in its own
        thread, because Windows cannot wait on several pipes at once.
        """
        try:
            with self._answers, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._tasks.write(self._job)
                self._tasks.flush()
                # Skip anything that Python printed while it started, up to the ready line.
                if any(line.endswith(_READY) for line in self._answers):
                    inbox.put((self, None))
                    while True:
                        answer = pickle.load(self._answers)
                        self.has_answered = True
                        inbox.put((self, answer))
        finally:
            inbox.put((self, Lost.ENDED))

    def give(self, place: int, task: Any, seconds: float) -> None:
        self.place, self.deadline, self.has_answered = place, time.monotonic() + seconds, False
        with suppress(OSError):  # If the worker has died, `listen` reports that.
            _send(self._tasks, task)

    def stop(self) -> None:
        process = self._process
        wait = process.wait if isinstance(process, subprocess.Popen) else process.join
        if sys.platform == "win32" and self.place is not None:
            end_with_children(process.pid)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            wait(_GRACE)
        process.kill()
        wait()
        with suppress(OSError):
            self._tasks.close()


def end_with_children(process_id: int) -> None:
    """End a Windows process together with all the processes that it started.

    Windows gives a terminated process no chance to end its children itself.
    """
    program = f"{os.environ.get('SYSTEMROOT', 'C:/Windows')}/System32/taskkill.exe"
    with suppress(OSError):
        subprocess.run([program, "/T", "/F", "/PID", str(process_id)], capture_output=True)


def _forked(job: Job) -> tuple[Any, IO[bytes], IO[bytes]]:
    (their_tasks, tasks), (answers, their_answers) = os.pipe(), os.pipe()

    def serve() -> None:
        os.close(tasks)  # This lets the worker see the end of the pipe when the parent exits.
        os.close(answers)
        _serve(job, os.fdopen(their_tasks, "rb"), os.fdopen(their_answers, "wb"))

    context: Any = multiprocessing.get_context("fork")
    process = context.Process(target=serve, daemon=True)
    process.start()
    os.close(their_tasks)
    os.close(their_answers)
    return process, os.fdopen(tasks, "wb"), os.fdopen(answers, "rb")


def _spawned() -> tuple[Any, IO[bytes], IO[bytes]]:
    # -P keeps a stray signal.py in the current folder from being imported.
    command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    return process, process.stdin, process.stdout


def serve_parent() -> None:
    """Run a spawned worker: read the job from standard input, and then answer tasks."""
    # Collect garbage rarely, because a loaded workbook is many small objects that all stay in use.
    gc.set_threshold(100_000)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Keep printed text out of the answers.
    _serve(pickle.load(sys.stdin.buffer), sys.stdin.buffer, answers)


def _serve(job: Job, tasks: IO[bytes], answers: IO[bytes]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent process handles Ctrl-C.
    # Exiting through an exception runs the clean-up code, which stops any running LibreOffice.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(EOFError, OSError):  # These mean that the parent has exited.
        answers.write(_READY)
        answers.flush()
        while True:
            task = pickle.load(tasks)
            try:
                answer = job(task)
            except Exception as error:
                answer = error
            _send(answers, answer)


def _send(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()
