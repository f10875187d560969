"""Guards. Other binds are tried without a socket, so nothing here listens beyond loopback."""

import http.client
from urllib.parse import urlsplit

import pytest

from ambler.dashboard.access import Access
from ambler.dashboard.routes.uploads import REQUEST_LIMIT_BYTES
from ambler.errors import InputError

TOKEN = "a-token-long-enough"
PATHS = ["/", "/api/recordings", "/static/js/main.js", "/plotting/plot.js"]


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9", "127.0.0.1:8750", "[::1]:8750"])
def test_its_own_names_are_served(client, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert [client.get(path, headers=headers).status_code for path in PATHS] == [200] * 4


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example:8750"},
        {"Host": "192.0.2.1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:81"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_everywhere(client, workspace, headers):
    assert [client.get(path, headers=headers).status_code for path in PATHS] == [403] * 4
    new_class = {"activity": "rowing", "parent": "active"}
    assert client.post("/api/classes", json=new_class, headers=headers).status_code == 403
    assert not workspace.exists()


def test_another_site_may_link_to_the_front_page_and_nothing_else(client):
    headers = {"Sec-Fetch-Site": "cross-site"}
    assert [client.get(path, headers=headers).status_code for path in PATHS] == [200, 403, 403, 403]


def test_any_other_bind_needs_a_token():
    with pytest.raises(InputError, match="needs a token"):
        Access("0.0.0.0")
    with pytest.raises(InputError, match="16 or more"):
        Access.for_host("0.0.0.0", "short")
    assert Access.for_host("0.0.0.0").token != Access.for_host("0.0.0.0").token
    assert Access.for_host("::1").token is None


def test_only_the_right_token_opens_a_guarded_dashboard(client_for):
    client = client_for(Access("0.0.0.0", TOKEN))

    def status(path, host="192.0.2.1", **more):
        return client.get(path, base_url=f"http://{host}", **more).status_code

    assert [status(path) for path in [*PATHS, "/?token=wrong", "/?token=é"]] == [401] * 6
    assert status("/api/recordings", headers={"Authorization": f"Bearer {TOKEN}"}) == 200
    assert status(f"/?token={TOKEN}", "other.example") == 403
    assert status(f"/?token={TOKEN}") == 302
    assert [status(path) for path in PATHS] == [200] * 4


def test_pages_may_load_nothing_inline_or_from_elsewhere(client):
    policy = client.get("/").headers["Content-Security-Policy"]
    sources = {word for directive in policy.split(";") for word in directive.split()[1:]}
    assert "default-src 'none'" in policy
    assert sources == {"'none'", "'self'", "'script'"}


def test_an_upload_over_the_stated_limit_is_refused_before_it_is_sent(dashboard, client):
    assert "500 MB" in client.get("/").text
    connection = http.client.HTTPConnection(urlsplit(dashboard.url).netloc, timeout=120)
    connection.request(
        "POST", "/api/recordings", headers={"Content-Length": REQUEST_LIMIT_BYTES + 1}
    )
    assert connection.getresponse().status == 413
    connection.close()
