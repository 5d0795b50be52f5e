"""Which faults a run suffers, from a seed."""

import random
from itertools import cycle

from gridsettle.catalog.services import SERVICES
from tests.faults import faults

_FAULTS_PER_LEADER_LOST = 40
_MOST_FAULTS_PER_RUN = 50
_DATABASE_FAULTS = [faults.stop_database, faults.empty_database, faults.restore_database, faults.kill_while_copying]
DATABASES = ("PostgreSQL", "SQLite", None)
_KILLS = [faults.kill_service] * 3
_QUICK_FAULTS = [*_KILLS, faults.kill_redis, *_KILLS, faults.empty_redis, *_KILLS, faults.restore_redis]


def every_kind(seed, with_database=True):
    """Each fault that one broker allows, and each service killed."""
    dice = random.Random(seed)
    plan = [
        *((faults.kill_service, service) for service in SERVICES),
        (faults.restart_broker,),
        (faults.kill_broker,),
        (faults.kill_redis,),
        (faults.empty_redis,),
        (faults.empty_redis_while_down, dice.choice(SERVICES)),
        (faults.restore_redis,),
        (faults.delete_offsets,),
        (faults.freeze, dice.choice(SERVICES)),
        (faults.scale_cmsc,),
        *((fault,) for fault in _DATABASE_FAULTS if with_database),
    ]
    dice.shuffle(plan)
    return plan


def many(count, seed):
    """Plans with at least `count` faults in all, each with its kind of database. The last is for three brokers."""
    dice = random.Random(seed)
    victims = cycle(dice.sample(SERVICES, len(SERVICES)))
    on_three = [(faults.lose_leader,)] * -(-count // _FAULTS_PER_LEADER_LOST)
    left = count - len(on_three)
    plans, databases = [], cycle(DATABASES)
    for runs_left in range(-(-left // _MOST_FAULTS_PER_RUN), 0, -1):
        plan = every_kind(dice.random(), database := next(databases))
        quick = cycle(_QUICK_FAULTS)
        while faults.count_of(plan) < left / runs_left:
            fault = next(quick)
            plan.append((fault, next(victims)) if fault is faults.kill_service else (fault,))
        dice.shuffle(plan)
        plans.append((plan, database))
        left -= faults.count_of(plan)
    return [*plans, (on_three, DATABASES[0])]
