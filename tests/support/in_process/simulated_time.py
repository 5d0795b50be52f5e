"""An event loop on which waiting takes no time, so that the console's timers and timeouts cost a test nothing."""

import asyncio
import selectors
import threading
from contextlib import contextmanager

import anyio.to_thread

_GIVE_UP_SECONDS = 600


class _Selector(selectors.DefaultSelector):
    def __init__(self, loop):
        super().__init__()
        self._loop = loop

    def select(self, timeout=None):
        """The loop has nothing to do until its next timer, which is `timeout` away."""
        if timeout and self._loop.time_may_pass():
            self._loop.now += timeout
            timeout = 0
        return super().select(0 if timeout == 0 else None)


class SimulatedLoop(asyncio.SelectorEventLoop):
    """Its clock jumps to the next timer when a caller waits and nothing can run. Otherwise it stands still."""

    def __init__(self):
        self.now = 0.0
        self._callers = 0
        self._in_threads = 0
        super().__init__(_Selector(self))

    def time(self):
        return self.now

    def time_may_pass(self):
        return self._callers and not self._in_threads and not self._starlettes_threads.borrowed_tokens

    def run_in_executor(self, executor, work, *arguments):
        def note_the_end(_future):
            self._in_threads -= 1

        self._in_threads += 1
        future = super().run_in_executor(executor, work, *arguments)
        future.add_done_callback(note_the_end)
        return future

    def call(self, work):
        """Runs a coroutine for another thread, and gives its result."""
        return asyncio.run_coroutine_threadsafe(self._as_a_caller(work), self).result()

    async def _as_a_caller(self, work):
        self._starlettes_threads = anyio.to_thread.current_default_thread_limiter()
        self._callers += 1
        try:
            async with asyncio.timeout(_GIVE_UP_SECONDS):
                return await work
        finally:
            self._callers -= 1


@contextmanager
def simulated_loop():
    """In a thread of its own, since Playwright and the command line run their loops in the test's."""
    loop, ended = SimulatedLoop(), asyncio.Event()

    def run():
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(ended.wait())

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield loop
    finally:
        loop.call_soon_threadsafe(ended.set)
        thread.join()
