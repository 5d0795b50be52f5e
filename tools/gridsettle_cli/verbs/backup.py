"""`gridsettle backup` and `gridsettle restore`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle_local.discovery import DEFAULT_DATA

if TYPE_CHECKING:
    from gridsettle_local.archive import Manifest


def backup(
    target: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="The file to write. In a folder, it writes one named after the time."),
    ],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The data folder. By default that of the running `up`, or else .gridsettle."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists, once the new backup is whole.")
    ] = False,
) -> None:
    """Write all that an `up` folder knows to one file, whether or not it is running."""
    from gridsettle_cli.terminal import say, warn
    from gridsettle_local.backup import back_up
    from gridsettle_local.discovery import running_folder
    from gridsettle_local.disk import size_in_words
    from gridsettle_local.supervisor import signals_interrupt

    with signals_interrupt():
        made = back_up(data or running_folder() or DEFAULT_DATA, target, warn, overwrite=overwrite)
    say(f"Wrote {made.path} ({size_in_words(made.path.stat().st_size)}). {_covers(made.manifest)}")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `gridsettle backup` wrote.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill, new or empty.")] = DEFAULT_DATA,
    check: Annotated[bool, typer.Option("--check", help="Only check the file, and say what it covers.")] = False,
) -> None:
    """Make a data folder from a backup, and say what has to be sent again."""
    from gridsettle_cli.terminal import say
    from gridsettle_local import archive
    from gridsettle_local import restore as restoring
    from gridsettle_local.supervisor import signals_interrupt

    if check:
        with archive.opened(file) as opened:
            opened.check()
        say(f"{file} is whole. {_covers(opened.manifest)}")
        return
    with signals_interrupt():
        manifest = restoring.restore(file, data)
    say(f"Restored {file} to {data}. {_covers(manifest)}\n\n{_next_steps(manifest, data)}")


def _covers(manifest: "Manifest") -> str:
    from gridsettle.market.market_time import describe_instant

    return f"It holds all that {manifest.origin.folder} had received by {describe_instant(manifest.origin.made_at)}."


def _next_steps(manifest: "Manifest", data: Path) -> str:
    from gridsettle_local.data_folder import DATABASE_FILE

    settings = "".join(f"{name}={shlex.quote(value)} " for name, value in manifest.origin.settings.items())
    rebuilt = (
        ""
        if DATABASE_FILE in manifest.files
        else "\n   The backup has no database, so all history is settled again first."
    )
    return f"""\
If the original went on after that time, stop it for good, and follow these steps. docs/backup.md explains each.
1. Stop the systems that read the ledger and the invoices. Revisions and invoice numbers since then will be used again.
2. Start this folder with your usual settings. If they name a database, it must be a new, empty one.
     {settings}gridsettle up --data {shlex.quote(str(data))} --hold-clock{rebuilt}
3. Send again all facts and commands since that time, in their first order. An overlap counts nothing twice.
4. Revoke again the tokens that were revoked since, because they work again. Those created since are gone.
5. Run `gridsettle verify`, and then start `up` again without --hold-clock.
6. Have billing read the ledger afresh, and pay only the difference from what it has paid."""
