"""Which faults a run suffers, from a seed."""

import random
from itertools import cycle

from gridsettle.catalog.services import SERVICES
from tests.faults import database_faults as db
from tests.faults import faults
from tests.faults.fleet import CONSOLES

_FAULTS_PER_LEADER_LOST = 125
_MOST_FAULTS_PER_RUN = 100
DATABASES = ("PostgreSQL", "SQLite", "PostgreSQL", None, "PostgreSQL")
_OF_ANY_DATABASE = [(db.stop_database,), (db.empty_database,), (db.restore_database,), (db.kill_while_copying,)]
_HINDRANCES = {"PostgreSQL": (db.hung, db.locked, db.read_only), "SQLite": (db.locked,), None: ()}


def _cheap(database):
    """Those that a system is over in a few seconds, which are struck again and again."""
    steps = [(faults.kill_redis,), (faults.hang_redis,), (faults.hang_broker,)]
    steps += [(db.hinder_briefly, hindrance) for hindrance in _HINDRANCES[database]]
    return steps + ([(db.kill_database,), (db.cut_connections,)] if database == "PostgreSQL" else [])


def every_kind(seed, database):
    """Each process killed, and each fault that one broker allows, but for the hangs that outlast a deadline."""
    dice = random.Random(seed)
    victims = dice.sample([*SERVICES, *CONSOLES, faults.ACTIVE_NOTIFIER], len(SERVICES) + len(CONSOLES) + 1)
    plan = [
        *((faults.kill, *victims[start::6]) for start in range(6)),
        *_cheap(database),
        (faults.restart_broker,),
        (faults.kill_broker,),
        (faults.empty_redis,),
        (faults.empty_redis_while_down, dice.choice(SERVICES)),
        (faults.restore_redis,),
        (faults.delete_offsets,),
        (faults.freeze, dice.choice(SERVICES)),
        (faults.freeze_console, dice.choice(CONSOLES)),
        (faults.freeze_notifier,),
        (faults.lose_notifier,),
        (faults.kill_receiver,),
        (faults.scale_cmsc,),
        *(_OF_ANY_DATABASE if database else []),
    ]
    dice.shuffle(plan)
    return plan


def long_hangs(database, meanwhile=()):
    """`meanwhile` strikes while the webhook hangs."""
    steps = [(faults.hang_broker_long,), (faults.hang_redis_long,), (faults.hang_receiver, *meanwhile)]
    return steps + [(db.hinder_long, hindrance) for hindrance in _HINDRANCES[database]]


def many(count, seed):
    """Plans with at least `count` faults in all, each with its kind of database. The last is for three brokers."""
    dice = random.Random(seed)
    on_three = [(faults.lose_leader,)] * -(-count // _FAULTS_PER_LEADER_LOST)
    left = count - len(on_three)
    plans, databases = [], cycle(DATABASES)
    for runs_left in range(-(-left // _MOST_FAULTS_PER_RUN), 0, -1):
        plan = _plan_of(left / runs_left, database := next(databases), dice)
        plans.append((plan, database))
        left -= faults.count_of(plan)
    return [*plans, (on_three, DATABASES[0])]


def _plan_of(count, database, dice):
    services, consoles = cycle(dice.sample(SERVICES, len(SERVICES))), cycle(CONSOLES)
    cheap = cycle(dice.sample(_cheap(database), len(_cheap(database))))

    def kill(services_killed, *others):
        return faults.kill, *(next(services) for _ in range(services_killed)), *others

    def quick_ones():
        while True:
            yield from (kill(2, next(consoles)), next(cheap), kill(2, faults.ACTIVE_NOTIFIER), kill(1))
            yield from (kill(3, next(consoles)), next(cheap), (faults.freeze_console, next(consoles)))

    plan = every_kind(dice.random(), database) + long_hangs(database, [kill(1), kill(2), kill(1, next(consoles))])
    quick = quick_ones()
    while faults.count_of(plan) < count:
        plan.append(next(quick))
    dice.shuffle(plan)
    return plan
