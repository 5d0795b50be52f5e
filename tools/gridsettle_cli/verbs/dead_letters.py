"""`gridsettle dead-letters`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.care import Care
from gridsettle_cli.verbs.options import Data, sends_commands
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
@sends_commands
def dead_letters(
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each one's bytes to a file of its own, for mending.")
    ] = None,
    resend: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Send a mended file or folder again. One still malformed is held back."),
    ] = None,
    data: Data = None,
    *,
    care: Care,
    reading: Reading,
) -> None:
    """List the malformed records, save them for mending, or send mended ones again."""
    from gridsettle import topics
    from gridsettle.messages.correlation import with_headers
    from gridsettle.messages.published import DeadLetter
    from gridsettle.wording import counted
    from gridsettle_analysis.published import Source, read_published
    from gridsettle_cli.submitting_files import send_files
    from gridsettle_cli.terminal import say
    from gridsettle_files.results.dead_letters import save_for_mending

    if resend:
        send_files(resend, data, reading, care, hold_back_malformed=True)
    letters: list[DeadLetter] = []
    read_published([topics.DEAD_LETTERS], lambda delivered: letters.append(delivered.message), Source(data=data))
    for number, letter in enumerate(letters, 1):
        say(with_headers(f"{number}. {letter.origin}: {letter.reason}", letter.correlation_id, letter.sender))
        if save:
            save_for_mending(letter, save / f"{number}.json")
    say(f"{counted(len(letters), 'dead letter')}.")
    if save and letters:
        say(f"Mend the files in {save}, then: gridsettle dead-letters --resend {save}")
