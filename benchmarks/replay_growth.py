"""How `replay` grows with ten times the days and ten times the facilities, and its memory for a full-size month."""

from benchmarks.measuring import FULL_SIZE, GRIDSETTLE, Cost, cost_of, dense_plan, report, scratch, write_market


def _replay(days: int, participants: int) -> Cost:
    with scratch() as folder:
        market = write_market(folder / "market", dense_plan(days, participants, incidents=True))
        return cost_of(*GRIDSETTLE, "replay", market, "--out", folder / "out")


def main() -> None:
    few_days, month = _replay(3, FULL_SIZE), _replay(30, FULL_SIZE)
    detail = f"30 days {month.seconds:.1f} s, 3 days {few_days.seconds:.1f} s"
    report("10 times the days", month.seconds / few_days.seconds, "times the time", 11, detail)
    report("memory for a month", month.peak_bytes / 2**30, "GiB", 1.5)
    fleet, large = _replay(1, FULL_SIZE), _replay(1, 10 * FULL_SIZE)
    detail = f"a day of 3,000 facilities {large.seconds:.1f} s, of 300 {fleet.seconds:.1f} s"
    report("10 times the facilities", large.seconds / fleet.seconds, "times the time", 11, detail)


if __name__ == "__main__":
    main()
