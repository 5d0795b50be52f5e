"""Views of periods, invoices, what waits for the next invoice, disagreements and adjustments."""

from alembic import op

revision = "0002"
down_revision = "0001"

_OWNER = "JOIN gridsettle_deployments d ON d.deployment = r.deployment"


def upgrade() -> None:
    for name, query in views(op.get_bind().dialect.name == "sqlite").items():
        op.execute(f"CREATE VIEW gridsettle_{name} AS {query}")


class _Json:
    """The fields of one JSON object, in either database's SQL."""

    def __init__(self, is_sqlite: bool, source: str) -> None:
        self._is_sqlite, self._source = is_sqlite, source

    def text(self, *path: str) -> str:
        if self._is_sqlite:
            steps = "".join(f"[{step}]" if step.isdigit() else f".{step}" for step in path)
            return f"json_extract({self._source}, '${steps}')"
        return f"(CAST({self._source} AS json) #>> '{{{','.join(path)}}}')"

    def number(self, name: str) -> str:
        return f"CAST({self.text(name)} AS INTEGER)"

    def cents(self, name: str) -> str:
        """Amounts always have two decimals. One that might not fit the column is null, and fails no other row."""
        digits = f"replace({self.text(name)}, '.', '')"
        return f"CASE WHEN length(ltrim({digits}, '-')) <= 18 THEN CAST({digits} AS BIGINT) END"

    def as_a(self, kind: str, *path: str) -> str:
        """SQLite has no such types. It gives 0 or 1, or the text."""
        return self.text(*path) if self._is_sqlite else f"CAST({self.text(*path)} AS {kind})"

    def each(self, name: str) -> str:
        """Joins the elements of a list, as `e.value`."""
        if self._is_sqlite:
            return f"JOIN json_each({self._source}, '$.{name}') e"
        return f"CROSS JOIN json_array_elements(CAST({self._source} AS json) -> '{name}') e"


def _of(kind: str, joined: str = "") -> str:
    return f"FROM gridsettle_standing r {_OWNER} {joined} WHERE r.type = '{kind}'"


def views(is_sqlite: bool) -> dict[str, str]:
    body, element, run = (_Json(is_sqlite, source) for source in ("r.body", "e.value", "i.body"))
    # Free text may hold a NUL, which PostgreSQL refuses and SQLite takes for its end. An escaped backslash is none.
    worded = _Json(is_sqlite, r"replace(replace(r.body, '\\', '\u005c'), '\u0000', '\ufffd')")
    invoice = f"d.prefix, {body.number('invoice')} AS invoice, r.tag AS period, r.participant"
    item = f"""{element.text("charge")} AS charge, {element.cents("amount")} AS amount_cents,
        {element.cents("invoiced_before")} AS invoiced_before_cents"""
    periods = """SELECT deployment, substr(date, 1, 7) AS period FROM gridsettle_ledger_days
        UNION SELECT s.deployment, s.name FROM gridsettle_deployments o
        JOIN gridsettle_standing s ON s.deployment = o.deployment WHERE s.type = 'period.summary'"""
    return {
        "periods": f"""SELECT d.prefix, p.period, r.body IS NOT NULL AS closed,
            {body.as_a("TIMESTAMPTZ", "closed_at")} AS closed_at, {body.number("revision")} AS summary,
            {body.as_a("DATE", "dated")} AS summary_date, {body.as_a("BOOLEAN", "complete")} AS complete,
            {body.as_a("BOOLEAN", "balanced")} AS balanced, i.body IS NOT NULL AS invoiced,
            {run.as_a("TIMESTAMPTZ", "dated")} AS invoiced_at, {run.number("invoices")} AS invoices
            FROM ({periods}) p JOIN gridsettle_deployments d ON d.deployment = p.deployment
            LEFT JOIN gridsettle_standing r
                ON r.deployment = p.deployment AND r.type = 'period.summary' AND r.name = p.period
            LEFT JOIN gridsettle_standing i
                ON i.deployment = p.deployment AND i.type = 'invoice.run' AND i.name = p.period""",
        "period_totals": f"""SELECT d.prefix, r.name AS period, {body.number("revision")} AS summary,
            {element.text("charge")} AS charge, {element.number("lines")} AS lines,
            {element.cents("amount")} AS amount_cents {_of("period.summary", body.each("totals"))}""",
        "invoices": f"""SELECT {invoice}, {body.as_a("TIMESTAMPTZ", "dated")} AS dated,
            {body.cents("total")} AS total_cents, {body.text("pending")} = '[]' AS complete,
            {body.text("imbalances")} = '{{}}' AS balanced, {body.text("command")} AS command,
            {body.text("rulebook_hash")} AS rulebook_hash, {body.text("digest")} AS digest,
            {body.text("previous_digest")} AS previous_digest {_of("invoice")}""",
        "invoice_items": f"""SELECT {invoice}, {element.text("for_period")} AS for_period, {item}
            {_of("invoice", body.each("items"))}""",
        "uninvoiced": f"""SELECT d.prefix, r.participant, r.name AS period, {item},
            {body.as_a("BOOLEAN", "period_is_invoiced")} AS period_is_invoiced, {body.as_a("BOOLEAN", "held")} AS held
            {_of("invoice.uninvoiced", body.each("items"))}""",
        "disagreements": f"""SELECT d.prefix, r.name AS disagreement, r.participant, r.tag AS stage,
            {worded.as_a("DATE", "date")} AS date, NULLIF(r.hour, 0) AS hour, NULLIF(r.facility, '') AS facility,
            {worded.text("charge")} AS charge, {worded.cents("amount")} AS amount_cents,
            {worded.text("grounds")} AS grounds, {worded.as_a("TIMESTAMPTZ", "history", "0", "dated")} AS filed_at,
            {worded.as_a("DATE", "disagree_by")} AS disagree_by, {worded.as_a("BOOLEAN", "late")} AS late
            {_of("disagreement.record")}""",
        "adjustments": f"""SELECT d.prefix, r.name AS adjustment, r.participant, r.tag AS stage,
            {worded.text("period")} AS period, {worded.cents("amount")} AS amount_cents,
            {worded.text("reason")} AS reason, {worded.text("disagreement")} AS disagreement,
            {worded.as_a("TIMESTAMPTZ", "dated")} AS posted_at {_of("adjustment.record")}""",
    }
