"""`gridsettle status`."""

from gridsettle_cli.verbs.options import Data


def status(data: Data = None) -> None:
    """Show the market's state, what is due and overdue, and how far behind each service is."""
    from gridsettle_cli import connecting
    from gridsettle_cli.status import print_status, read_status

    print_status(connecting.run(read_status(connecting.find_settings(data))))
