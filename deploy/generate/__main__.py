"""Rewrites every generated file of the checkout in the working folder."""

import sys
from pathlib import Path

from deploy.generate.files import API_FOLDER, rewrite

if not Path(API_FOLDER).is_dir():
    sys.exit(f"{API_FOLDER} is not here: run this from the top of the checkout.")
changed = rewrite(Path())
print("\n".join(changed) or "Nothing has changed.")
