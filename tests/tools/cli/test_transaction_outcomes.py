"""The proofs of a hanging transaction's outcome, on what compaction and earlier releases can leave behind."""

import pytest
from aiokafka import TopicPartition

from gridsettle.live.brokers import Coordinated
from gridsettle_client.transactions import outcomes
from gridsettle_client.transactions.history import _java_hash
from gridsettle_client.transactions.outcomes import Checkpoints, Ended, Finding, History, Written

HUNG = Written("settlement.lines/0", 7, epoch=3, first_ms=100)
PLACE, OTHER_PLACE = TopicPartition("dispatch.prices", 0), TopicPartition("dispatch.participants", 0)


def checkpoint(offset, first_ms, committed, epoch=3, guarded=False):
    return Written("internal.checkpoints/0", offset, epoch, first_ms, committed, guarded)


def notice(first_ms, committed, epoch=3):
    return Written("market.notices/0", 0, epoch, first_ms, committed)


def coordinator(state, epoch):
    return Coordinated("unit", state, 1, epoch, frozenset())


def outcome(*written, whole_from=0, elsewhere=(), state="Empty", epoch=9):
    checkpoints = Checkpoints([checkpoint(10, 90, True), *written], whole_from)
    return outcomes.by_its_checkpoint(HUNG, checkpoints, elsewhere, coordinator(state, epoch)).committed


def test_a_later_abort_does_not_speak_for_an_earlier_transaction():
    assert outcome(checkpoint(12, 101, True), checkpoint(14, 110, False), state="CompleteAbort", epoch=3) is True
    assert outcome(checkpoint(12, 101, None), checkpoint(13, 110, None), state="CompleteAbort", epoch=3) is True
    assert outcome(checkpoint(12, 101, None), elsewhere=[notice(110, False)]) is None


def test_the_coordinators_abort_counts_only_where_no_later_transaction_can_have_begun():
    assert outcome(checkpoint(12, 100, None, guarded=True), state="CompleteAbort", epoch=4) is False
    assert outcome(checkpoint(12, 100, None, guarded=True), state="CompleteAbort", epoch=5) is None
    assert outcome(checkpoint(12, 100, None), state="CompleteAbort", epoch=3) is None


def test_a_later_epochs_commit_does_not_speak_for_an_earlier_transaction():
    assert outcomes.by_the_coordinator([HUNG], coordinator("CompleteCommit", 4)) is None
    assert outcome(checkpoint(12, 101, False), checkpoint(14, 200, True, epoch=4)) is False
    assert outcome(checkpoint(12, 101, None), elsewhere=[notice(100, True, epoch=4), notice(90, True)]) is None


def test_a_missing_checkpoint_proves_an_abort_unless_compaction_may_have_taken_it():
    later = checkpoint(14, 200, True, epoch=4)
    assert outcome(whole_from=50) is False
    assert outcome(later, whole_from=10) is False
    assert outcome(later, whole_from=14) is None


def test_evidence_that_disagrees_proves_nothing():
    assert outcome(checkpoint(12, 101, False), elsewhere=[notice(100, True)]) is None
    assert outcomes.agreed([Finding(True, ""), Finding(False, "")]).committed is None
    assert outcomes.agreed([Finding(True, ""), Finding(None, "")]).committed is None


@pytest.mark.parametrize(
    ("ended", "whole_from_epoch", "committed"),
    [
        ([(3, PLACE, True), (3, OTHER_PLACE, False), (4, PLACE, False)], 0, True),
        ([(2, PLACE, True), (3, PLACE, False), (4, PLACE, True)], 3, False),
        ([(3, PLACE, True), (3, PLACE, False)], 0, None),
        ([(3, PLACE, True)], 4, None),
        ([(3, PLACE, True)], None, None),
        ([(2, PLACE, True)], 0, None),
    ],
)
def test_the_coordinators_log_counts_where_all_possible_transactions_are_in_it_and_agree(
    ended, whole_from_epoch, committed
):
    history = History([Ended(epoch, frozenset([place]), outcome) for epoch, place, outcome in ended], whole_from_epoch)
    assert outcomes.by_the_history([HUNG], PLACE, history).committed is committed


@pytest.mark.parametrize(("sequence", "whole_from_epoch", "committed"), [(0, 3, True), (1, 3, False), (1, 4, None)])
def test_a_checkpoints_sequence_number_finds_its_transaction_in_the_log(sequence, whole_from_epoch, committed):
    checkpoints = Checkpoints([checkpoint(12, 100, None)._replace(sequence=sequence)], 0)
    history = History(
        [Ended(epoch, frozenset(), ok) for epoch, ok in [(2, False), (3, True), (3, False)]], whole_from_epoch
    )
    assert outcomes.by_its_checkpoint(HUNG, checkpoints, (), coordinator("Empty", 9), history).committed is committed


def test_an_id_is_hashed_as_kafka_does():
    """Java gives 99162322, -505841268 and the least integer, which Kafka takes as 0."""
    assert [_java_hash(text) for text in ("hello", "Hello, World", "polygenelubricants")] == [99162322, 505841268, 0]
