"""What `gridsettle send` and `gridsettle dead-letters --resend` print."""

from gridsettle.wording import counted
from gridsettle_cli.terminal import say, warn_of_faults
from gridsettle_client.sending import Refusal, Sent


def print_sent(sent: Sent) -> None:
    warn_of_faults(sent.faults)
    fate = "held back" if sent.held_back else "sent too: `gridsettle dead-letters` lists them"
    malformed = f" {sent.malformed:,} malformed, {fate}." if sent.malformed else ""
    say(f"Sent {counted(sent.count, 'message')}.{malformed}")


def print_unsent(checked: Sent) -> None:
    warn_of_faults(checked.faults)
    malformed = f" {checked.malformed:,} malformed." if checked.malformed else ""
    say(f"Read {counted(checked.count, 'message')}.{malformed}")


def print_refusals(refusals: list[Refusal]) -> None:
    for refusal in refusals:
        say(f"Refused ({refusal.code}): {refusal.origin}: {refusal.message}", "bold red")
