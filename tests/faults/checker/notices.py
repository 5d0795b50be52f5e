"""That each notice reached the webhook, and that a repeat can be told by its id.

Each audience must have a destination, with the audience's own name.
"""

from collections import Counter, defaultdict


def notice_breaches(published, posts):
    raised = _times_raised(published)
    ids = defaultdict(set)
    contents = {}
    for post in posts:
        if contents.setdefault((post["destination"], post["id"]), post) != post:
            yield f"{post['destination']} got different messages with the id {post['id']}"
        if post["destination"] == post["audience"] and not post["cleared"]:
            ids[_identity(post)].add(post["id"])

    latest = {(each["id"], each["destination"]): each for each in published.deliveries if "id" in each}
    for (id, destination), delivery in latest.items():
        if destination and (destination, id) not in contents:
            yield f"{destination} never got {id}, which is on record as {delivery['status']}"
        if (delivery["audience"], delivery["included_in"]) in contents:
            ids[_identity(delivery)].add(id)

    for identity, times in sorted(raised.items()):
        if len(ids[identity]) != times:
            yield f"the notice {'/'.join(identity)} was issued {times} times, and came under {len(ids[identity])} ids"


def notice_totals(posts):
    different = len({(post["destination"], post["id"]) for post in posts})
    return {"notices delivered": different, "repeats of them": len(posts) - different}


def _identity(notice):
    return notice["kind"], notice["subject"], notice["reference"], notice["audience"]


def _times_raised(published):
    raised, standing = Counter(), set()
    for notice in published.notices:
        if notice["status"] == "withdrawn":
            standing.discard(_identity(notice))
        elif _identity(notice) not in standing:
            standing.add(_identity(notice))
            raised[_identity(notice)] += 1
    for each in published.invoices:
        raised["invoice_issued", each["period"], str(each["invoice"]), f"participant {each['participant']}"] = 1
    for each in published.adjustments:
        if each["stage"] != "pending":
            audience = f"participant {each['participant']}"
            raised[f"adjustment_{each['stage']}", each["adjustment"], each["command"], audience] = 1
    return raised
