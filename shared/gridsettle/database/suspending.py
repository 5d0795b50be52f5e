"""Lets plain functions, such as a page's queries and its template, wait for a thread without stopping the event loop.

A coroutine that runs under `suspendable` has a stack of its own, so `wait_for` can pause it at any depth, as `await`
would. Other tasks run meanwhile: whatever may change across an `await` may change across a query too.
"""

import types
from collections.abc import Awaitable, Generator
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet  # type: ignore[import-untyped]

_Result = TypeVar("_Result")


class _OwnStack(greenlet):  # type: ignore[misc]
    pass


def can_wait() -> bool:
    return isinstance(getcurrent(), _OwnStack)


def wait_for(awaitable: Awaitable[_Result]) -> _Result:
    """Only where `can_wait`."""
    steps, task = awaitable.__await__(), getcurrent().parent
    assert task is not None
    resume: Any = steps.send
    given: Any = None
    while True:
        try:
            awaited = resume(given)
        except StopIteration as end:
            result: _Result = end.value
            return result
        try:
            resume, given = steps.send, task.switch(awaited)
        except BaseException as error:
            resume, given = steps.throw, error


async def suspendable(work: Awaitable[_Result]) -> _Result:
    """A task that the work starts needs this again."""
    result: _Result = await _on_its_own_stack(work)
    return result


@types.coroutine
def _on_its_own_stack(work: Awaitable[Any]) -> Generator[Any, Any, Any]:
    stack = _OwnStack(wait_for)
    stack.gr_context = getcurrent().gr_context
    awaited_or_result = stack.switch(work)
    while not stack.dead:
        try:
            given = yield awaited_or_result
        except BaseException as error:
            awaited_or_result = stack.throw(type(error), error, error.__traceback__)
        else:
            awaited_or_result = stack.switch(given)
    return awaited_or_result
