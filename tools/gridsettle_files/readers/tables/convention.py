"""Which of two conventions a file follows: day or month first, decimal point or comma."""

from collections import Counter
from typing import NamedTuple

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Malformed


class Ambiguous(Malformed):
    """A value that can be read in two ways, where nothing else in the file says which. The advice settles it."""

    def __init__(self, cause: str, advice: Advice) -> None:
        super().__init__(cause)
        self.advice = advice


class Convention(NamedTuple):
    choice: str | None
    """A value that can only follow the other convention is a fault."""
    certain: bool
    """Whether it may also be applied to a value that could follow either."""


def settle(proofs: Counter[str], stated: str | None, usual: str | None = None) -> Convention:
    """`proofs` counts the distinct values that fit one convention alone.

    An option holds for all the files of a run, so it gives way in a file that clearly follows the other convention.
    One value is not enough for that: it may be a typing error.
    """
    if stated and not (len(proofs) == 1 and proofs.total() > 1):
        return Convention(stated, True)
    if proofs:
        return Convention(max(sorted(proofs), key=proofs.__getitem__), len(proofs) == 1)
    return Convention(usual, usual is not None)
