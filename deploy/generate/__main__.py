"""Rewrites every generated file of the checkout in the working folder."""

import sys
from pathlib import Path

from deploy.generate.files import PAGE_WITH_TABLES, rewrite

if not Path(PAGE_WITH_TABLES).is_file():
    sys.exit(f"{PAGE_WITH_TABLES} is not here: run this from the top of the checkout.")
changed = rewrite(Path())
print("\n".join(changed) or "Nothing has changed.")
