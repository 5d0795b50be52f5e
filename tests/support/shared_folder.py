"""The conformance cases and real reports, which lie beside the checkout where they are present at all."""

from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"

needs_shared = pytest.mark.needs_shared


def lacks_shared(test):
    return test.get_closest_marker("needs_shared") and not (SHARED / "check-cases").exists()
