"""What a reader should know before relying on a run's amounts. None of it changes an amount or an exit status."""

from gridsettle.market.charges import OPERATOR, SHARED_ON_WITHDRAWALS
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import LEDGER, PENDING


def warnings_of(results: Results) -> tuple[str, ...]:
    return tuple(filter(None, [_about_a_lone_participant(results)]))


def shared_alone(participant: str) -> str:
    return (
        f"{participant} is the only participant, so what the whole market shares on withdrawals falls on it alone, or "
        "is pending. If this is one participant's own data, put the line `whole_market = false` in a rulebook file, "
        "and settle under that."
    )


def _about_a_lone_participant(results: Results) -> str:
    if results.rulebook and not results.rulebook.whole_market:
        return ""
    found = {(participant, charge) for participant, _, _, _, charge, *_ in results.rows(LEDGER)}
    found |= {(participant, kind) for kind, participant, *_ in results.rows(PENDING)}
    participants = {participant for participant, _ in found} - {None, OPERATOR}
    shares = any(charge in SHARED_ON_WITHDRAWALS for _, charge in found)
    return shared_alone(participants.pop()) if shares and len(participants) == 1 else ""
