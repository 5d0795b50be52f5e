"""`gridsettle status`."""

from gridsettle_cli.verbs.options import Data


def status(data: Data = None) -> None:
    """Show the market's state, what is due and overdue, and how far behind each service is."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.printing.status import print_status
    from gridsettle_client.status import read_status
    from gridsettle_local.settings import find_settings

    print_status(run_quietly(read_status(find_settings(data))))
