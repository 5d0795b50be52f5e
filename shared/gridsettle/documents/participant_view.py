"""What a statement or an invoice says where the rulebook has `whole_market = false`."""

from collections.abc import Sequence

from gridsettle.wording import inline, listed

NOT_CHECKED_FOR_BALANCE = "The period is not checked for balance."


def left_out_note(charges: Sequence[str]) -> str:
    """Empty where none is left out."""
    if not charges:
        return ""
    names = [f"{'any rebate by withdrawals' if name == 'rebate' else inline(name)} ({name})" for name in charges]
    return (
        "This is one participant's view. It leaves out the charges that are shared on the whole market's withdrawals: "
        f"{listed(names)}."
    )
