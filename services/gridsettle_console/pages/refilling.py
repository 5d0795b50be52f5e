"""A form that was filled from its subject must not put back what somebody else has changed since."""

import re
from hashlib import blake2b

from gridsettle.documents.seen import Seen
from gridsettle_console.pages.forms import Field, Form
from gridsettle_console.pages.posting import Values, one


def basis_of(form: Form, seen: Seen) -> Seen:
    basis = {"subject": form.answers or seen.subject, "terms": form.filled_from or seen.terms}
    return seen.model_copy(update={"effect": None, **basis})


def as_opened(form: Form, seen: Seen) -> Values:
    """The hidden values that tell how its subject stood, and what each field was filled with."""
    defaults = form.defaults()
    filled = " ".join(f"{field.name}={_digest(field, defaults)}" for field in form.fields)
    return {"opened": [basis_of(form, seen).token], "filled": [filled]}


def outdated_opening(values: Values, now: Seen) -> Seen | None:
    """How its subject stood when the form was opened, if that has changed."""
    opened = Seen.from_token(one(values, "opened"))
    if opened and opened.terms and now.terms and opened.subject == now.subject:
        return opened if opened.terms.digest != now.terms.digest else None
    return None


def refilled(fresh: Form, values: Values) -> Values | None:
    """What was typed stays, and what was left alone follows the subject. None if it would be filled as before."""
    defaults, before = fresh.defaults(), dict(each.partition("=")[::2] for each in one(values, "filled").split())
    stale = [field for field in fresh.fields if before.get(field.name, _digest(field, {})) != _digest(field, defaults)]
    untouched = (field for field in stale if before.get(field.name, _digest(field, {})) == _digest(field, values))
    anew = {name: defaults.get(name, []) for field in untouched for name in field.inputs}
    return values | anew if stale else None


def _digest(field: Field, values: Values) -> str:
    """A browser leaves out empty values and a time's zero seconds, and has its own line ends and order of boxes."""
    texts = field.rows.typed(field.name, values) if field.rows else [values.get(name, []) for name in field.inputs]
    if field.kind == "instant":
        texts = [[re.sub(r"(?<=T\d\d:\d\d):00$", "", text) for text in each] for each in texts]
    elif field.kind == "checks":
        texts = [sorted(each) for each in texts]
    given = [[text.split() for text in each if text.strip()] for each in texts]
    return blake2b(repr(given).encode(), digest_size=6).hexdigest()
