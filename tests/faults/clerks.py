"""People who send commands through the consoles. After any doubt they ask the next console, with the same id."""

import csv
import random
import threading
import time
from collections import Counter
from decimal import Decimal
from itertools import count, cycle

import httpx

from tests.faults.checker import Answers, Errand
from tests.faults.traffic import adjustment, rebate, undo
from tests.support.console import Client

TWO_PEOPLE = "adjust"
_PEOPLE = ("Clerk", "Proposer", "Confirmer")
_FRESH = {"Cache-Control": "no-cache"}
_IMPATIENT_SECONDS, _PATIENT_SECONDS = 3, 90


class _Dismissed(Exception):
    pass


class Clerks:
    def __init__(self, urls, new_token, participants, seed):
        """`urls` are by console, and `new_token` takes a person's name."""
        self.errands, self.surprises, self.counts = [], [], Counter()
        self._consoles, self._participants = list(urls), participants
        tokens = {person: new_token(person) for person in _PEOPLE}
        self._clients = {(who, name): Client(url, tokens[who]) for who in _PEOPLE for name, url in urls.items()}
        self._no_more, self._dismissed = threading.Event(), threading.Event()
        self._threads = [
            threading.Thread(target=self._work, args=(errand, pause, random.Random(seed)), daemon=True)
            for errand, pause in [(self._distribute_a_rebate, 2), (self._adjust_with_two_people, 8)]
        ]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *exception):
        self._no_more.set()
        self._dismissed.set()
        for thread in self._threads:
            thread.join(_IMPATIENT_SECONDS)
        for client in self._clients.values():
            client.close()

    def have_finished(self):
        """From the first call on, they begin nothing new."""
        self._no_more.set()
        return not any(thread.is_alive() for thread in self._threads)

    def get(self, console, path, **options):
        return self._clients["Clerk", console].get(path, **options)

    def answers_of(self, console):
        """None while it is catching up."""
        ledger, invoices = self.get(console, "/api/v1/ledger.csv?zeros=true", headers=_FRESH), []
        while ledger.status_code != 503:
            page = self.get(console, "/api/v1/invoices", params={"limit": 1000, "offset": len(invoices)})
            if page.status_code == 503:
                break
            if not (items := page.raise_for_status().json()["items"]):
                rows = csv.DictReader(ledger.raise_for_status().content.decode("utf-8-sig").splitlines())
                return Answers(list(rows), invoices)
            invoices += items
        return None

    def _work(self, errand, pause_seconds, dice):
        try:
            for number in count():
                began = time.monotonic()
                errand(number, dice)
                # Longer after a slow one, since a proposal's trial takes much of a busy machine.
                if self._no_more.wait(pause_seconds + min(time.monotonic() - began, 30)):
                    return
        except _Dismissed:
            pass
        except Exception as error:
            self.surprises.append(f"a clerk could not go on: {error!r}")

    def _distribute_a_rebate(self, number, dice):
        def send(command, adds):
            for _ in range(dice.choice([1, 1, 2])):  # The second time is as after an answer that was lost.
                receipt = self._insist("Clerk", dice, "commands", ["accepted"], _IMPATIENT_SECONDS, json=command)
            self.errands.append(Errand(receipt["command"]["id"], True, name, adds))
            return receipt["command"]["id"]

        command = rebate(name := f"console-rebate-{number}", self._participants, dice)
        stamped = send(command, Decimal(command["principal"]))
        if dice.random() < 0.3:
            send(undo(stamped), -Decimal(command["principal"]))

    def _adjust_with_two_people(self, number, dice):
        command = adjustment(name := f"console-adjustment-{number}", self._participants, dice)
        receipt = self._insist("Proposer", dice, "commands", ["proposed", "accepted"], json=command)
        assert receipt["state"] == "proposed", f"{name} did not wait for a second person"
        proposal, accepted = {"id": receipt["proposal"]}, False
        if number % 4 != 3:
            accepted = "reply" in self._insist(
                "Confirmer", dice, "proposal/confirm", ["sent", "outdated"], params=proposal
            )
        else:
            self._insist("Confirmer", dice, "proposal/decline", ["declined"], params=proposal)
        self.errands.append(Errand(receipt["command"]["id"], accepted, name, Decimal(command["amount"]), True))

    def _insist(self, person, dice, route, final, seconds=_PATIENT_SECONDS, **request):
        """Gives the first answer whose state or error is one of `final`."""
        for console in cycle(dice.sample(self._consoles, len(self._consoles))):
            try:
                response = self._clients[person, console].post(f"/api/v1/{route}", timeout=seconds, **request)
            except httpx.TransportError:
                pass
            else:
                answer = response.json()
                state = answer["error"]["code"] if response.is_error else answer["state"]
                if state in final and (state, answer.get("reply", True)) != ("sent", None):
                    return answer
                if response.status_code not in (202, 503):
                    surprise = f"{console} answered {route} {request} with {response.status_code}: {response.text}"
                    assert response.is_server_error, surprise
                    self.surprises.append(surprise)
            self.counts["tries repeated at the other console"] += 1
            if self._dismissed.wait(0.5):
                break
        raise _Dismissed
