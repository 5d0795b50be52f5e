"""The alerts as the real promtool judges them, on invented series and on those that the real programs export."""

import re
from functools import partial
from typing import NamedTuple

import httpx
import pytest
import yaml
from prometheus_client import REGISTRY
from prometheus_client.metrics import MetricWrapperBase

from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.live import metrics
from gridsettle.live.health import LIVE, METRICS, READY
from gridsettle_analysis.services import all_stages
from gridsettle_local.processes import LOOPBACK
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from gridsettle_notifier import metrics as notifiers
from tests.deploy.programs import ROOT, run
from tests.support.live import Live
from tests.support.waiting import eventually

RULE_FILES = sorted((ROOT / "deploy/prometheus").glob("*.yaml"))


class Case(NamedTuple):
    """Two courses of one series, in promtool's notation, with a value for each minute. They are judged at `minute`."""

    series: str
    firing: str
    quiet: str
    minute: int = 3


_BLIP = "1 1 1 0"
_GONE = "1 stale"
CASES = {
    "PricesOverdue": Case('gridsettle_overdue_prices{market="energy"}', "0 0 0 1", "1 1 1 0"),
    "IntervalsUnpriced": Case('gridsettle_unpriced_intervals{market="energy"}', "0 0 0 1", "1 1 1 0"),
    "AveragesAtRisk": Case('gridsettle_hours_without_average{market="energy"}', "1x15", "0 1x14", 15),
    "MarketClockStands": Case('gridsettle_market_clock_age_seconds{clock="wall"}', "0+60x3", "0+40x3"),
    "TicksRefused": Case("gridsettle_refused_ticks_total", "0 0 0 1", "7x3"),
    "DutyOverdue": Case('gridsettle_duties{state="overdue"}', "0 0 0 1", "0x3"),
    "InvoicesNotCut": Case("gridsettle_uncut_invoice_orders", "1x10", "0 1x9", 10),
    "DeadLetters": Case("gridsettle_dead_letters_total", "0 0 0 1", "7x3"),
    "FactsInConflict": Case('gridsettle_refused_facts_total{code="conflict"}', "0 0 0 1", "7x3"),
    "ItemsStayPending": Case('gridsettle_pending_items{unit="u/0"}', "5x1400 6x400", "5x1700 90x100", 1800),
    "InstanceDown": Case('up{job="gridsettle"}', "1 0 0 0", _BLIP),
    "NotReady": Case("gridsettle_ready", "1 0 0 0", _BLIP),
    "UnitStopped": Case('gridsettle_unit_stopped{unit="u/0"}', "0 0 0 1", "1 1 1 0"),
    "RecordsWaiting": Case('gridsettle_oldest_unworked_seconds{unit="u/0"}', "0+60x3", "0+40x3"),
    "TransactionHangs": Case('gridsettle_open_transaction_seconds{partition="p/0"}', "0+60x3", "0+40x3"),
    "ConsoleUnattended": Case('gridsettle_console_trouble{code="kafka_down"}', _GONE, "0x3"),
    "DatabaseDown": Case("gridsettle_database_up", "1 0 0 0", _BLIP),
    "DatabaseFailing": Case('gridsettle_database_failures_total{cause="c"}', "0+1x20", "0 9x19", 20),
    "FallingBehind": Case('gridsettle_lag_records{unit="u/0"}', "1001x5", "0 9000x4", 5),
    "SlowBatches": Case('gridsettle_batch_seconds_bucket{topic="t",le="5.0"}', "0+8x20", "0+10x20", 20),
    "StateRebuilt": Case('gridsettle_partitions_taken_total{found="rebuilt"}', "_x19 1", "1x20", 20),
    "DeliveriesFailing": Case('gridsettle_oldest_undelivered_seconds{destination="d"}', "0+101x3", "0+100x3"),
    "DestinationMistaken": Case('gridsettle_destination_mistaken{destination="d"}', "0 0 0 1", "1 1 1 0"),
    "NotifierUnattended": Case("gridsettle_notifier_active", "1 0 0 0", _BLIP),
}
ALL_BATCHES = {f'gridsettle_batch_seconds_bucket{{topic="t",le="{most}"}}': "0+10x20" for most in ("10.0", "+Inf")}


def scenario(series, minute, query, firing):
    """`firing` holds the labels of each result that the query should have."""
    samples = [{"labels": labels, "value": 1} for labels in firing]
    return {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [{"expr": query, "eval_time": f"{minute}m", "exp_samples": samples}],
    }


def judge(folder, scenarios, every_minutes=1):
    path = folder / "scenarios.yaml"
    rules = {"rule_files": list(map(str, RULE_FILES)), "evaluation_interval": f"{every_minutes}m"}
    path.write_text(yaml.safe_dump(rules | {"tests": scenarios}))
    assert "SUCCESS" in run("promtool", "test", "rules", path).stdout


def alert_rules():
    files = [yaml.safe_load(path.read_text()) for path in RULE_FILES]
    return [rule for document in files for group in document["groups"] for rule in group["rules"]]


def test_alerts_use_only_series_and_labels_that_exist():
    labels_of = {
        series: {*metric._labelnames, *(["le"] if series.endswith("_bucket") else [])}
        for series, metric in REGISTRY._names_to_collectors.items()
        if isinstance(metric, MetricWrapperBase) and metric in (*vars(metrics).values(), *vars(notifiers).values())
        if metric._type == "gauge" or series != metric._name
    }
    rules = [rule for rule in alert_rules() if not rule["expr"].startswith("up{")]
    assert rules
    for rule in rules:
        (series,) = set(re.findall(r"gridsettle_\w+", rule["expr"]))
        grouped = ",".join(re.findall(r"by \((.*?)\)", rule["expr"]))
        assert {*re.findall(r"\w+", grouped), *re.findall(r'(\w+)="', rule["expr"])} <= labels_of[series]


def test_the_manual_has_each_alert_and_route():
    page = (ROOT / "docs/monitoring.md").read_text()
    listed = set(re.findall(r"^\| `(Gridsettle\w+)` \| (\w+)", page, re.M))
    assert listed == {(rule["alert"], rule["labels"]["severity"]) for rule in alert_rules()}
    assert f"`{LIVE}`" in page and f"`{READY}`" in page


def test_every_alert_has_its_cases():
    assert {rule["alert"].removeprefix("Gridsettle") for rule in alert_rules()} == {*CASES, "StageUnattended"}


@pytest.mark.servers
def test_the_rules_are_valid():
    assert run("promtool", "check", "rules", "--lint-fatal", *RULE_FILES).stdout.count("SUCCESS") == len(RULE_FILES)


@pytest.mark.servers
@pytest.mark.parametrize("alert", CASES)
def test_an_alert_fires_only_when_it_should(tmp_path, alert):
    case, query = CASES[alert], f'group(ALERTS{{alertname="Gridsettle{alert}",alertstate="firing"}})'
    courses = {case.firing: ["{}"], case.quiet: []}
    scenarios = [scenario(ALL_BATCHES | {case.series: each}, case.minute, query, courses[each]) for each in courses]
    judge(tmp_path, scenarios, every_minutes=max(1, case.minute // 20))


@pytest.mark.servers
def test_each_stage_is_missed_alone_and_not_while_it_rebuilds(tmp_path):
    """A unit that rebuilds has no lag yet."""
    held = {stage: f'gridsettle_unit_stopped{{unit="{stage.reads.name}/0"}}' for stage in all_stages()}
    running = dict.fromkeys(held.values(), "0x3")
    query = 'group by (topic) (ALERTS{alertname="GridsettleStageUnattended",alertstate="firing"})'
    gone = [scenario(running | {held[each]: _GONE}, 3, query, [f'{{topic="{each.reads.name}"}}']) for each in held]
    judge(tmp_path, [scenario(running, 3, query, []), *gone])


def exported(name, port):
    """As a steady series for each sample. There are none until the program is ready."""
    series = {}
    for line in httpx.get(f"http://{LOOPBACK}:{port}{METRICS}", trust_env=False, timeout=60).text.splitlines():
        if sample := re.fullmatch(r"(gridsettle_\w+)(?:\{(.*)\})? (\S+)", line):
            series[f'{sample[1]}{{instance="{name}",{sample[2] or ""}}}'] = f"{float(sample[3]):f}x40"
    return series if series[f'gridsettle_ready{{instance="{name}",}}'].startswith("1") else {}


@pytest.mark.parametrize("settle_energy", ["false", pytest.param("true", marks=pytest.mark.slow)])
def test_a_sound_system_raises_no_alert_and_each_program_is_missed(servers, tmp_path, settle_energy):
    (tmp_path / "rules.toml").write_text(f"settle_energy = {settle_energy}\n")
    live = Live(servers, tmp_path, rulebook=tmp_path / "rules.toml", database=f"sqlite:///{tmp_path}/db", partitions=1)
    live.cli("provision", check=True)
    others = live.process(*(name for name in SERVICES if name != "energy"), name="others")
    processes = [others, live.process("energy"), live.process(NOTIFIER)]
    console = ConsoleProcess(live.env, tmp_path)
    with Supervisor([*processes, console], print):
        (console_port,) = re.findall(r'"health_port": (\d+)', console.child.output())
        ports = {process.name: process.health_port for process in processes} | {CONSOLE: console_port}
        eventually(lambda: any("overdue_prices" in series for series in exported("others", ports["others"])))
        active = f'gridsettle_notifier_active{{instance="{NOTIFIER}",}}'
        eventually(lambda: exported(NOTIFIER, ports[NOTIFIER]).get(active, "").startswith("1"))
        scraped = {name: eventually(partial(exported, name, port)) for name, port in ports.items()}
    raised = {
        None: [],
        "energy": ['{alertname="GridsettleStageUnattended",service="energy"}'],
        NOTIFIER: ['{alertname="GridsettleNotifierUnattended"}'],
        CONSOLE: ['{alertname="GridsettleConsoleUnattended"}'],
    }
    query = "group by (alertname, service) (ALERTS)"
    scenarios = []
    for gone, alerts in raised.items():
        left = {series: values for name in scraped.keys() - {gone} for series, values in scraped[name].items()}
        scenarios.append(scenario(left, 30, query, alerts))
    judge(tmp_path, scenarios)
