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
    from gridsettle_analysis.replay import replay as settle
    from gridsettle_cli.printing.summary import conclude
    from gridsettle_files.inputs import reading
    from gridsettle_files.manifest import manifest_of
    from gridsettle_files.readers import ReadOptions
    from gridsettle_files.results.collector import Results
    from gridsettle_files.run import run_of
    from gridsettle_files.writing import prepare_folder

    rules = load_rulebook(rulebook, rules_as_of.date() if rules_as_of else None)
    run, results = run_of(files, ReadOptions(date_order, encoding, decimal_mark), rules), Results()
    manifest = manifest_of(run, out)
    with reading(run.files, run.options, "Settling") as records:
        prepare_folder(out)
        results.rulebook, _ = settle(
            records, rules, Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message)
        )
    conclude(results, out, manifest)
