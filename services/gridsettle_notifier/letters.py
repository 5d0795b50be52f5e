"""The title and body of a message, as plain text."""

from gridsettle.market.market_time import describe_instant
from gridsettle.messages.deliveries import OPERATOR, audience_name
from gridsettle.wording import words
from gridsettle_notifier.news import News

_HEADINGS = {
    "authorities_notified": "Notice of a market suspension",
    "price_overdue": "Prices are overdue",
    "price_lacking": "Administered prices cannot be worked out",
    "unit_stopped": "Part of a service has stopped",
}
"""Where the kind's own name would not tell a reader what has happened."""
_MOST_LISTED = 200


def title_of(news: News) -> str:
    notice = news.notice
    about = f"{notice.subject} market" if notice.is_about_a_market else notice.subject
    start = "Cleared: " if news.clears else "Alarm: " if notice.audience == OPERATOR else ""
    title = f"{start}{_HEADINGS.get(notice.kind) or words(notice.kind)} ({about})"
    # A mail program would decode what follows "=?", and could find a line break there.
    return " ".join(title.split()).replace("=?", "= ?")


def body_of(news: News) -> str:
    notice = news.notice
    paragraphs = [each.message for each in (notice, *news.also[:_MOST_LISTED])]
    if unlisted := len(news.also[_MOST_LISTED:]):
        paragraphs.append(f"The console lists {unlisted:,} more.")
    if news.clears:
        paragraphs.insert(0, f"The alarm {news.clears} has cleared. It said:")
    facts = {
        "To": audience_name(notice.audience),
        "Issued": notice.at and describe_instant(notice.at),
        "Rule": notice.rule,
        "Notice id": news.id,
    }
    return "\n\n".join([*paragraphs, "\n".join(f"{label}: {fact}" for label, fact in facts.items() if fact)])
