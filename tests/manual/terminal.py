"""A reader who types a page's `sh` blocks into one shell, in an empty folder.

Every command must exit with 0. A comment that says `Refused (code)` expects that refusal, and no other may be
printed. A comment `# prints: TEXT` expects that text. A block is saved as a file first if it starts with
`# NAME.py`, or if its fence gives a name after the language, such as `csv meters.csv`.
"""

import fcntl
import os
import re
import shlex
import signal
import subprocess
import sysconfig
from contextlib import ExitStack, suppress

from gridsettle.catalog.services import SERVICES
from gridsettle_local.discovery import announced
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.manual.pages import blocks
from tests.manual.verbs import options_of_up
from tests.support.forking import forked
from tests.support.live import Live, clean_environment

_UP = re.compile(r"^(gridsettle up\b.*)\n", re.MULTILINE)
_FILE = re.compile(r"# (\w+\.py)\n")
_FENCED_FILE = re.compile(r"\w+ ([\w-]+\.\w+)")
_REFUSAL = r"Refused(?: before)?(?: \(\w+\))?"
_NOT_IN_A_TEST = re.compile(r"^\s*(\S*/)?(make|pipx?|uv|docker|kubectl|git|sudo)\s", re.MULTILINE)


def starts_a_system(page):
    return any(_UP.search(block.content) for block in blocks(page, "sh"))


def follow(page, scratch, servers=None):
    """The caller sets XDG_STATE_HOME, so that no other `up` on this machine is found."""
    folder = scratch / "reader"
    folder.mkdir()
    with_console = any("GRIDSETTLE_CONSOLE" in block.content for block in blocks(page, "sh"))
    with ExitStack() as stack:
        shell = stack.enter_context(Shell(folder, scratch / "output"))
        for block in blocks(page):
            if named := _FILE.match(block.content) or _FENCED_FILE.fullmatch(block.info):
                (folder / named[1]).write_text(block.content, encoding="utf-8")
        for block in blocks(page, "sh"):
            where = f"{page.name}, the block at line {block.map[0] + 1}"
            assert not _NOT_IN_A_TEST.search(block.content), f"{where} cannot run in a test: fence it as console"
            for part in filter(str.strip, _UP.split(block.content)):
                if part.startswith("gridsettle up"):
                    _stand_in_for_up(part, folder, servers, with_console, stack)
                else:
                    _check(part, *shell.run(part), where)


def _check(commands, succeeded, output, where):
    assert succeeded, f"{where} failed:\n{output}"
    refusals = re.findall(rf"#.*?({_REFUSAL})", commands)
    assert re.findall(_REFUSAL, output) == refusals, f"{where} should print the refusals {refusals}:\n{output}"
    for text in re.findall(r"# prints: (.+)", commands):
        assert text.strip() in " ".join(output.split()), f"{where} should print {text!r}:\n{output}"


def _stand_in_for_up(line, folder, servers, with_console, stack):
    """The tests' servers and one process, found the way that `up` is. tests/tools/local/test_up.py runs `up` itself."""
    options = options_of_up([word for word in shlex.split(line, comments=True)[2:] if word != "&"])
    data = folder / options["data"]
    data.mkdir(parents=True)
    chosen = {
        "rulebook": options["rulebook"] and folder / options["rulebook"],
        "rules_as_of": options["rules_as_of"] and options["rules_as_of"].date(),
    }
    live = Live(servers, data / "logs", clock=options["clock"] or "wall", **{k: v for k, v in chosen.items() if v})
    variables = dict(live.env)
    if not options["servers_only"]:
        consoles = [forked(ConsoleProcess(live.env, live.logs))] if with_console else []
        stack.enter_context(Supervisor([live.process(*SERVICES, name="all"), *consoles], print))
        if consoles:
            variables["GRIDSETTLE_CONSOLE"] = consoles[0].url
    lock = os.open(data, os.O_RDONLY)
    stack.callback(os.close, lock)
    fcntl.flock(lock, fcntl.LOCK_EX)
    stack.enter_context(announced(data, variables))


class Shell:
    """One bash for a whole page, so that its variables last. It ends at the first command that fails."""

    def __init__(self, folder, output):
        path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        self._output = output
        self._bash = subprocess.Popen(
            ["bash", "-e", "-o", "pipefail"],
            cwd=folder,
            env=clean_environment() | {"PATH": path, "COLUMNS": "200"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self._bash.stdin.write("""trap 'echo "Exit status $? from: $BASH_COMMAND"' ERR\n""")

    def run(self, commands):
        output = shlex.quote(str(self._output))
        self._bash.stdin.write(f"eval {shlex.quote(commands)} </dev/null >{output} 2>&1\necho done\n")
        self._bash.stdin.flush()
        return self._bash.stdout.readline() == "done\n", self._output.read_text(encoding="utf-8")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with suppress(ProcessLookupError):
            os.killpg(self._bash.pid, signal.SIGKILL)
        self._bash.communicate()
