"""What a webhook's server really receives."""

from base64 import b64encode

import pytest

from tests.services.notifier.receivers import WebServer, send
from tests.services.notifier.test_sending import letter

SIGNED = [
    "/hook?sig=a%2Bb%2fc%3D&x=1&x=2&X=+3&empty=&flag&&s=%7e%41;t=[1]",
    "/hook/?api-version=1&user=bob&format=json&verify=f00d&method=notify&redirect=no&wait=true&tz=x",
    "/a//b/../%7e%2f,c;d=1/",
    "/hook/",
    "/hook",
]


@pytest.mark.parametrize("scheme", ["json", "http"])
@pytest.mark.parametrize("target", SIGNED)
def test_the_path_and_query_arrive_byte_for_byte(web, scheme, target):
    assert send(f"{scheme}://{web.address}{target}", letter(), set()) is None
    (got,) = web.requests
    assert (got.method, got.target, got.headers["Authorization"]) == ("POST", target, None)


def test_in_apprise_s_scheme_a_hash_may_be_part_of_a_value(web):
    assert send(f"json://{web.address}/?sig=a#b&+X-Key=c#d", letter(), set()) is None
    assert [(got.target, got.headers["X-Key"]) for got in web.requests] == [("/?sig=a%23b", "c#d")]


def test_no_part_of_a_plain_url_s_query_is_an_option(web):
    target = "/?rto=0&port=1&method=GET&verify=no&user=u&pass=p&+a=1&-b=2&:title="
    assert send(f"http://{web.address}{target}", letter(), set()) is None
    (got,) = web.requests
    assert (got.method, got.target, got.headers["Authorization"], got.headers["a"]) == ("POST", target, None, None)
    assert web.posts[0]["title"]


@pytest.mark.parametrize("url", ["json://{}/é x?sig=1&{}", "json://{}/é x?sig=1#{}", "http://{}/é x?sig=1#{}"])
def test_options_shape_the_request_and_stay_out_of_its_url(web, url):
    options = "rto=30;+X-Key=a%20b&method=put&-q=c%26d&:message=text&:version=&:team=ops&:id=other&user=u&pass=p"
    assert send(url.format(web.address, options), letter(), set()) is None
    ((got,), (post,)) = web.requests, web.posts
    assert (got.method, got.target) == ("PUT", "/%C3%A9%20x?sig=1&q=c%26d")
    assert (got.headers["X-Key"], got.headers["Authorization"]) == ("a b", "Basic dTpw")
    assert (post["text"], post["team"], post["id"], post["attachments"]) == (letter().body, "ops", "k0-1", [])
    assert not {"message", "version"} & set(post)


@pytest.mark.parametrize(
    ("written", "meant"), [("u:p:q", "u:p:q"), ("u%40x:p%2F%2541", "u@x:p/%41"), ("u:p@q", "u:p@q"), ("u", "u:")]
)
def test_a_user_and_password_arrive_whole(web, written, meant):
    assert send(f"json://{written}@{web.address}/", letter(), set()) is None
    assert web.requests[0].headers["Authorization"] == f"Basic {b64encode(meant.encode()).decode()}"


@pytest.mark.parametrize("scheme", ["form", "xml"])
def test_apprise_s_other_webhooks_keep_their_query_too(web, scheme):
    assert send(f"{scheme}://{web.address}/hook/?sig=a%2Bb&x=1&x=2&rto=30&-y=3", letter(), set()) is None
    (got,) = web.requests
    assert (got.target, got.headers["X-Gridsettle-Id"]) == ("/hook/?sig=a%2Bb&x=1&x=2&y=3", "k0-1")


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_no_redirect_is_followed_even_if_the_url_asks(web, status):
    web.status = status
    for scheme in ("json", "form", "apprise"):
        reason = send(f"{scheme}://{web.address}/hook?redirect=yes", letter(), set())
        assert reason.startswith(f"The server answered with HTTP status {status}. That is a redirect")
    assert [each.method for each in web.requests] == ["POST"] * 3


def test_the_environment_s_proxy_is_used_unless_the_server_is_excepted(web, serving, monkeypatch):
    proxy, url = serving(WebServer()), f"http://{web.address}{SIGNED[0]}"
    monkeypatch.setenv("http_proxy", f"http://u:p@{proxy.address}")
    monkeypatch.setenv("no_proxy", "other.example")
    assert send(url, letter(), set()) is None
    monkeypatch.setenv("no_proxy", "127.0.0.0/8")
    assert send(url, letter(), set()) is None
    assert [(each.target, each.headers["Proxy-Authorization"]) for each in proxy.requests + web.requests] == [
        (url, "Basic dTpw"),
        (SIGNED[0], None),
    ]
