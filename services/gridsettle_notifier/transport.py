"""Chooses how a URL is sent to, and finds its mistakes without sending."""

import asyncio
from uuid import uuid4

from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.email import NotifyEmail

from gridsettle.messages.deliveries import Delivery
from gridsettle_notifier.exchange import Failure
from gridsettle_notifier.mail import Mail
from gridsettle_notifier.route import AppriseRoute, Route, listening, plugin_for
from gridsettle_notifier.webhook import Webhook, divide


def route_to(url: str, authority: str = "") -> Route:
    """`authority` holds, as PEM, the certificates to trust besides the machine's own."""
    url = url.strip()
    hook = divide(url)
    if hook and hook.is_plain and not hook.options and not url.endswith("#"):
        # Slack, Teams and others hand out an https:// URL, and each wants a body of its own.
        with listening():
            hook = None if plugin_for(url) else hook
    read = hook.for_apprise() if hook else url
    with listening() as complaints:
        plugin = plugin_for(read)
    route: Route
    if plugin is None:
        route = Route()
        route.note_malformed(
            "Apprise cannot use this URL. Check its scheme and its parts, and percent-encode any password"
        )
    elif hook and isinstance(plugin, NotifyJSON):
        route = Webhook(plugin, hook, authority)
    elif type(plugin) is NotifyEmail:
        with listening():
            route = Mail(plugin, url, authority)
    else:
        route = AppriseRoute(plugin, read, hook.target if hook else None)
    if complaints:
        route.note_malformed("part of this URL is not valid, such as an address or an option")
    return route


def send_a_test(route: Route, destination: str) -> Failure | None:
    id = f"test-{uuid4().hex[:12]}"
    body = f"This is a test of the destination {destination}. Nothing has happened in the market.\n\nNotice id: {id}"
    message = Delivery(id=id, notice="", kind="test", title="A test message from Gridsettle", body=body)
    return asyncio.run(route.send(message, set()))
