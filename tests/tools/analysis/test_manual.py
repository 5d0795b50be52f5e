"""A new user follows the manual, word for word."""

import re
import shlex
from pathlib import Path

from gridsettle_analysis.compare.workbook import MOST_LISTED
from gridsettle_analysis.compare.workings import MOST_LINES, MOST_ROWS
from tests.support.shared_folder import CHECKOUT
from tests.tools.analysis.helpers import run


def test_the_analysts_page():
    manual = (CHECKOUT / "docs/analysts.md").read_text()
    for name, content in re.findall(r"```(?:csv|json) (\S+)\n(.*?)```", manual, re.S):
        Path(name).write_text(content)
    typed = re.findall(r"^gridsettle (.*)", "".join(re.findall(r"```sh\n(.*?)```", manual, re.S)), re.M)
    told = {line: run(*shlex.split(line, comments=True)).text for line in typed}
    gas = "--facility GAS-1 --charge cmsc_energy"
    assert "6669.00 / 12 = 555.75" in told[f"explain results {gas}"]
    assert "What changed from revision 1 to 2" in told[f"explain corrected {gas}"]
    assert "meter reading in interval 3: 99.5 (revision 0) -> 90 (revision 1)" in told["compare results corrected"]
    assert "Example Power 2019-04 cmsc_energy" in told["invoice waiting invoiced"]
    shadowed = told["compare results shadow.csv --tolerance 0.01 --out differences.xlsx"]
    assert "-0.05 Example Power GAS-1 2019-04-16 cmsc_energy" in shadowed
    assert "Metering fee not one of our charges 1 -12.00" in shadowed
    assert f"at most {MOST_LISTED:,} lines, and the workings stop at {MOST_LINES} lines or {MOST_ROWS:,} rows" in manual
