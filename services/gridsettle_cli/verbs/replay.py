"""`gridsettle replay`."""

from gridsettle_cli.verbs.options import DateOrder, DecimalMark, Encoding, Files, Out, RulebookFile, RulesAsOf


def replay(
    files: Files,
    out: Out,
    rules_as_of: RulesAsOf = None,
    rulebook: RulebookFile = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Settle files in one process, with no servers."""
    from gridsettle.rulebook import load_rulebook
    from gridsettle_cli.inputs import reading
    from gridsettle_cli.readers import ReadOptions
    from gridsettle_cli.replaying import replay_results
    from gridsettle_cli.results.collector import prepare_folder
    from gridsettle_cli.results.summary import conclude

    rules = load_rulebook(rulebook, rules_as_of.date() if rules_as_of else None)
    with reading(files, ReadOptions(date_order, encoding, decimal_mark), "Settling") as records:
        prepare_folder(out)
        results = replay_results(records, rules)
    conclude(results, out)
