"""The conformance cases and real reports, which lie beside the checkout where they are present at all.

A test gets their folder only from the fixture `shared_folder`, so that it is skipped where they are absent.
"""

from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
_SHARED = CHECKOUT.parent / "shared"


@pytest.fixture(scope="session")
def shared_folder():
    return _SHARED


def names_of_cases():
    """By their paths within the folder. Of `next-cases`, only the groups that are built."""
    groups = ("next-cases/invoices-*", "next-cases/participant-*", "cases/*", "next-cases/undo-*")
    found = [path for group in groups for path in sorted(_SHARED.glob(group))]
    return [str(path.relative_to(_SHARED)) for path in found]


def lacks_shared(test):
    return test.get_closest_marker("needs_shared") and not (_SHARED / "check-cases").exists()
