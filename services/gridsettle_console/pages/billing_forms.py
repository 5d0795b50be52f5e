"""The forms for closing and invoicing a billing period, for rebates, and for adopting a rulebook."""

from dataclasses import replace
from typing import Any

from gridsettle.documents.participant_view import left_out_note
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.messages.billing import DistributeRebate, ReturnRebate
from gridsettle.messages.invoices import InvoiceOrder
from gridsettle.queries.lists import closed_periods
from gridsettle.rulebook.as_toml import differences_from_shipped
from gridsettle_console.access import Requester
from gridsettle_console.pages.forms import Builder, Faults, Field, Form, takes_returns
from gridsettle_console.pages.plain_forms import new_name, plain_form, result_page
from gridsettle_console.pages.posting import Values

_LIKE_A_PERIOD = "A year and month, like 2019-04."
_LICENCES = {"withdrawals": "On what loads withdrew in those periods", "shares": "By fixed shares"}


def _months_ago(requester: Requester, months: int) -> list[str]:
    now = requester.console.now()
    return [period_name(period_of(now) - months)] if now else []


def _close(requester: Requester, _: Values) -> Form:
    return Form(
        "Close a billing period",
        "The month's CMSC and compensation are shared out on its withdrawals, as far as they are known. Later "
        "corrections revise the shares (Ch. 9, 4.8.1.4)."
        if (rulebook := requester.console.rulebook).whole_market
        else left_out_note(rulebook.charges_left_out),
        [Field("period", "Period", hint=_LIKE_A_PERIOD, default=_months_ago(requester, 1))],
        result_page,
    )


def _invoice(requester: Requester, _: Values) -> Form:
    ordered = {order.period for order in requester.results.find(InvoiceOrder)}
    names = [summary.period for summary in closed_periods(requester.results) if summary.period not in ordered]
    hint = _LIKE_A_PERIOD if names else "No closed period is waiting to be invoiced."
    return Form(
        "Invoice a billing period",
        "Each participant gets one invoice, with its amounts of this period and all that has changed in the periods "
        "invoiced before. This cannot be undone, and the period then stays closed. Later corrections go on the next "
        "invoices (Ch. 9, 6.6).",
        [Field("period", "Period", hint=hint, options={name: name for name in names}, default=names[-1:])],
        result_page,
    )


def _distribute(requester: Requester, _: Values) -> Form:
    by_licence = f"The licence decides this from {requester.console.rulebook.rebate_by_licence_from} on."
    return Form(
        "Distribute a rebate",
        "A market power mitigation rebate is shared out, or offsets the administration charge. What has nothing to be "
        "shared on is pending (Ch. 9, 5.1).",
        [
            new_name(DistributeRebate, requester),
            Field("principal", "Principal", "money"),
            Field("interest", "Interest", "money", required=False),
            Field(
                "first_period",
                "First period that it relates to",
                hint=_LIKE_A_PERIOD,
                default=_months_ago(requester, 12),
            ),
            Field("last_period", "Last period that it relates to", default=_months_ago(requester, 1)),
            Field("licence.by", "How it is shared", "radio", by_licence, _LICENCES, required=False),
            Field(
                "licence.participants",
                "Only these participants",
                "names",
                "For withdrawals. One name a line.",
                required=False,
            ),
            Field(
                "licence.shares",
                "Shares",
                "shares",
                "For fixed shares. One a line, like “North Power: 2.5”.",
                required=False,
            ),
        ],
        result_page,
        complete=_fits_its_licence,
    )


def _fits_its_licence(command: dict[str, Any]) -> Faults:
    licence = command.get("licence", {})
    if licence and "by" not in licence:
        return {"licence.by": "Say how it is shared."}
    if licence.get("by") == "shares" and "participants" in licence:
        return {"licence.participants": "Leave this empty: the shares name their own participants."}
    if licence.get("by") == "withdrawals" and "shares" in licence:
        return {"licence.shares": "Leave this empty, or share it by fixed shares."}
    return {}


def _return(requester: Requester, given: Values) -> Form:
    form = plain_form(ReturnRebate, requester, given)
    if takes_returns(requester) or "rebate" in given:
        return form
    repealed = (
        f"A rebate could be returned only before {requester.console.rulebook.rebate_by_licence_from}. "
        "Distribute the money as a rebate, as the licence says."
    )
    return replace(form, fields=[replace(form.fields[0], hint=repealed, options={}, default=()), *form.fields[1:]])


def _adopt(requester: Requester, _: Values) -> Form:
    standing = differences_from_shipped(requester.console.rulebook)
    hint = (
        "In TOML, all that differs from the shipped rulebook. It opens with what differs today: a parameter that you "
        "take out returns to its shipped value."
    )
    return Form(
        "Adopt a rulebook",
        "All of history is settled again under the new parameters, closed periods too.",
        [Field("rulebook", "Parameters", "code", hint, default=[standing], required=False)],
    )


FORMS: dict[str, Builder] = {
    "period.close": _close,
    "period.invoice": _invoice,
    "rebate.distribute": _distribute,
    "rebate.return": _return,
    "rulebook.adopt": _adopt,
}
