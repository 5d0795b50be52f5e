"""The facts of a small day whose results can be worked out by hand."""

DAY = "2019-04-10"
PARTICIPANT = "North Power"


def tick(time):
    return {"type": "clock.tick", "id": time, "at": f"{DAY}T{time}:00-05:00"}


def prices(hour, energy):
    return [
        {
            "type": "prices.calculated",
            "date": DAY,
            "hour": hour,
            "interval": n,
            "prices": {"Ontario": {"energy": energy}},
        }
        for n in range(1, 13)
    ]


def like_days(hours, energy):
    days = ("2019-04-04", "2019-04-05", "2019-04-08", "2019-04-09")
    return [
        {"type": "hourly_prices.loaded", "date": d, "hour": h, "prices": {"energy": energy}}
        for d in days
        for h in hours
    ]


def generator(hours):
    """Scheduled for 30 MW and held to 20. The last 10 are offered at 25, so an hour's CMSC is 10 x (price - 25)."""
    facts = [{"type": "facility.registered", "participant": PARTICIPANT, "facility": "G1", "kind": "generator"}]
    for hour in hours:
        when = {"participant": PARTICIPANT, "date": DAY, "hour": hour}
        facts.append({"type": "offer.submitted", **when, "facility": "G1", "pairs": [["15", "20"], ["25", "30"]]})
        for kind, mw in (("schedule.issued", "30"), ("dispatch.issued", "20"), ("meter.read", "20")):
            facts += [{"type": kind, **when, "interval": n, "mw": {"G1": {"energy": mw}}} for n in range(1, 13)]
    return facts
