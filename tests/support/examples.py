"""The programs that docs/integration.md prints."""

import re

from tests.support.shared_folder import CHECKOUT


def write_examples(folder):
    """Each goes to the file that its first line names. Gives the page."""
    page = (CHECKOUT / "docs/integration.md").read_text()
    for source, name in re.findall(r"```python\n(# (\w+\.py)\n.*?)```", page, re.DOTALL):
        (folder / name).write_text(source)
    return page
