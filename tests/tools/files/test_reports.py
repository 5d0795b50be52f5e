from decimal import ROUND_HALF_UP, Decimal

import pytest


def block(product, *entries):
    prices = "".join(
        f"<IntervalPrice><Interval>{interval}</Interval><MCP>{price}</MCP><Flag>{flag}</Flag></IntervalPrice>"
        for interval, price, flag in entries
    )
    return f"<Prices><PriceType>{product}</PriceType>{prices}</Prices>"


def report(zones, doc_id="RealtimeMktPrice"):
    body = "".join(
        f"<IntertieZonalPrices><IntertieZoneName>{zone}</IntertieZoneName>{blocks}</IntertieZonalPrices>"
        for zone, blocks in zones.items()
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><Document docID="{doc_id}" xmlns="http://www.ieso.ca/schema">'
        "<DocHeader><CreatedAt>1970-01-01T00:00:07</CreatedAt></DocHeader>"
        f"<DocBody><DeliveryDate>2019-04-13</DeliveryDate><DeliveryHour>9</DeliveryHour>{body}</DocBody></Document>"
    )


ONTARIO = block("Energy", (1, "10.5", "DSO-RD"), (2, "-3", "DSO-RD"), (3, "", ""))
PART_OF_AN_HOUR = report({"Ontario": ONTARIO, "Quebec  X2Y": block("Energy", (1, "", ""), (2, "4", "DSO-RD"))})


@pytest.mark.parametrize(
    "content",
    [
        PART_OF_AN_HOUR,
        PART_OF_AN_HOUR.replace(">", ">\r\n\t"),
        PART_OF_AN_HOUR.encode("utf-16"),
        "\ufeff\n" + PART_OF_AN_HOUR,
    ],
)
def test_part_of_an_hour_with_a_blank_intertie(read, content):
    result = read(content)
    assert result.faults == []
    assert result.each("prices") == [
        {"Ontario": {"energy": "10.5"}},
        {"Ontario": {"energy": "-3"}, "Quebec X2Y": {"energy": "4"}},
    ]
    assert result.each("revision") == [5 * 3600 + 7] * 2


def test_the_admin_flag_marks_its_market_in_its_interval(read):
    reserve = block("10S", (1, "1", "DSO-RD"), (2, "1", "ADMIN"))
    first, second = read(report({"Ontario": ONTARIO + reserve})).messages
    assert "administered" not in first
    assert second["administered"] == ["reserve"]


@pytest.mark.parametrize(
    ("entries", "kept"), [([(1, "x", "")], [2]), ([(1, "5", ""), (1, "6", "")], [2]), ([(13, "5", "")], [])]
)
def test_a_bad_intertie_price_never_becomes_ontarios(read, entries, kept):
    result = read(report({"Ontario": ONTARIO, "Michigan": block("Energy", *entries)}))
    assert result.each("interval") == kept
    assert "zone 'Michigan', PriceType 'Energy'" in result.faults[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (report({}, "RealtimeOntarioZonalPrice"), "'RealtimeOntarioZonalPrice' is a report of the renewed market"),
        (report({}, "Adequacy2"), "'Adequacy2' is not the Realtime Market Price report"),
        ("\\\\Realtime Energy LMP\nDelivery Hour,Interval,LMP\n1,1,5", "'Realtime Energy LMP' is a report of the ren"),
        ("Delivery Hour,Interval,Pricing Location,LMP\n1,1,A,5", "renewed market"),
        ('<!DOCTYPE d [<!ENTITY a "1">]><d>&a;</d>', "never expanded"),
        (PART_OF_AN_HOUR[:-30], "cut short"),
        (PART_OF_AN_HOUR + " " * (8 << 20), "larger than 8 MB"),
    ],
    ids=range(7),
)
def test_refused_reports(read, content, cause):
    result = read(content)
    assert result.messages == []
    [fault] = result.faults
    assert cause in fault


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<MCP>4", '<MCP currency="USD">4', "the attribute currency of MCP says 'USD'"),
        ("<DocBody>", "<DocBody><PriceUnit>c/kWh</PriceUnit>", "the element PriceUnit says 'c/kWh'"),
        ("<DocBody>", "<DocBody><Currency>XYZ</Currency>", "the element Currency says 'XYZ'"),
        ("<DocBody>", "<DocBody><Remark>All times are EDT</Remark>", "the element Remark says"),
        ("<DeliveryHour>", '<DeliveryHour tz="-04:00">', "the attribute tz of DeliveryHour"),
        ("<CreatedAt>", "<DocTitle>Prices in US$</DocTitle><CreatedAt>", "the element DocTitle says"),
        ("DSO-RD", "EDT", "the element Flag says 'EDT'"),
        ("<DeliveryHour>9", "<DeliveryHour>0", "DeliveryHour: "),
        ("<DeliveryHour>9", "<DeliveryHour>25", "DeliveryHour: "),
        ("</DocBody>", "<DeliveryHour>10</DeliveryHour></DocBody>", "DeliveryHour is given twice"),
        ("<MCP>4</MCP>", "<MCP>4</MCP><MCP>5</MCP>", "MCP is given twice"),
        ("<MCP>4</MCP>", "<Price>4</Price>", "has Price in place of MCP"),
        ("Prices><PriceType>", "Prices><More><IntervalPrice/></More><PriceType>", "IntervalPrice stands in More"),
    ],
)
def test_what_would_change_the_prices_refuses_the_report(read, old, new, cause):
    result = read(PART_OF_AN_HOUR.replace(old, new))
    assert result.messages == []
    [fault] = result.faults
    assert cause in fault


def test_what_agrees_is_honoured_and_the_rest_is_noted(read):
    more = '<DocBody unit="$/MWh"><TimeZone>EST</TimeZone><Currency>CAD</Currency><Author>A</Author>'
    result = read(PART_OF_AN_HOUR.replace("<DocBody>", more).replace("Energy", "ENGY").replace("DSO-RD", "NEW"))
    assert result.messages == read(PART_OF_AN_HOUR).messages != []
    assert result.notes == [
        "read the operator's Realtime Market Price report of 2019-04-13 hour 9",
        "passed over the element Author",
        "passed over the element Flag 'NEW'",
    ]


def test_each_of_two_joined_hourly_reports_keeps_its_own_revision(read):
    def hourly(second, row):
        titles = f"\\\\Yearly HOEP,,,\n\\\\Created at 1970-01-01 00:00:0{second},,,\n"
        return f"{titles}Date,Hour,HOEP,Hour 1 Predispatch,OR 30 Min\n{row}\n"

    result = read(hourly(1, '2003-01-01,1,"1,028.42",9,') + hourly(2, "2004-01-01,1,5,9,0.2"))
    assert result.faults == []
    assert result.each("prices") == [{"energy": "1028.42"}, {"energy": "5", "30R": "0.2"}]
    assert result.each("revision") == [18001, 18002]


def test_real_reports_load_whole_and_agree_with_each_other(shared_folder, read):
    hourly = {}
    for path in sorted(shared_folder.glob("data/hourly*/*")):
        result = read(path.read_bytes())
        assert result.faults == []
        assert len(result.messages) == sum(line[:1].isdigit() for line in path.read_text().splitlines())
        hourly[path.name] = {(message["date"], message["hour"]): message["prices"] for message in result.messages}
    assert hourly["HOEP-20161118.csv"].items() <= hourly["hoep_data.csv"].items()
    assert hourly["PUB_PriceHOEPPredispOR_2003.csv"].items() <= hourly["hoep_data.csv"].items()
    five_minute_reports = list(shared_folder.glob("data/five-minute/*"))
    assert five_minute_reports
    for path in five_minute_reports:
        messages = read(path.read_bytes()).messages
        for product, price in hourly["PUB_PriceHOEPPredispOR_2019.csv"]["2019-04-13", messages[0]["hour"]].items():
            mean = sum(Decimal(message["prices"]["Ontario"][product]) for message in messages) / 12
            assert mean.quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(price)
