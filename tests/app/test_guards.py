"""What the running app refuses. Every request goes to the tests' own server."""

import http.client
import json
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from vaxplan.app.projects.uploads import MOST_BYTES

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
NAME = "<script>alert(1)</script><img src=x onerror=alert(2)>"


def ask(server, path="", method="GET", body=None, token=None, **headers):
    """With the right token, Host and Origin, but for what is given. None leaves a header out."""
    own = urlsplit(server.address)
    headers = {"Origin": f"http://{own.netloc}", **headers}
    connection = http.client.HTTPConnection(own.hostname, own.port, timeout=60)
    try:
        start = own.path if token is None else token
        connection.request(method, start + path, body, {k: v for k, v in headers.items() if v})
        response = connection.getresponse()
        return response.status, response.read(), response.headers
    finally:
        connection.close()


def test_it_listens_on_loopback_and_its_folder_is_private(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert server.projects.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("path", "method", "headers", "allowed"),
    [
        ("", "GET", {}, 200),
        ("assets/app.js", "GET", {}, 200),
        ("websocket/", "GET", SOCKET, 101),
        ("upload?field=import&name=a", "POST", {}, 200),
    ],
)
def test_a_wrong_host_origin_or_token_is_refused(server, path, method, headers, allowed):
    port = urlsplit(server.address).port
    assert ask(server, path, method, **headers)[0] == allowed
    wrongs = [
        {"token": "/"},
        {"token": "/" + "x" * 32 + "/"},
        {"token": urlsplit(server.address).path[:-2] + "/"},
        {"Host": f"other.test:{port}", "Origin": f"http://other.test:{port}"},
        {"Host": f"other.test:{port}", "Origin": None},
        {"Origin": "http://other.test"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        *([{"Origin": None}] if headers or method == "POST" else []),
    ]
    for wrong in wrongs:
        assert ask(server, path, method, **headers | wrong)[0] == 403, wrong


def test_only_a_projects_own_results_are_served_and_none_can_run(server):
    folder = server.project("served")
    (server.folder / "secret.csv").write_text("secret")
    (folder / "link.csv").symlink_to(server.folder / "secret.csv")
    (folder / "own.svg").write_text("<svg/>")
    status, _, headers = ask(server, "files/served/own.svg")
    assert status == 200
    assert headers["Content-Security-Policy"].startswith("sandbox;")
    outside = ("../../secret.csv", "%2e%2e/%2e%2e/secret.csv", f"{server.folder}/secret.csv")
    for name in (*outside, "link.csv", "project.json"):
        assert ask(server, f"files/served/{name}")[0] == 404
    assert ask(server, "files/%2e%2e/secret.csv")[0] == 404


def test_an_uploads_name_cannot_choose_where_it_is_kept(server):
    folder = server.project("named")
    ask(server, "upload?project=named&field=where.file&name=../../../out.csv", "POST", b"a,b")
    assert [path.parent.parent for path in server.folder.rglob("out.csv")] == [folder / "uploads"]
    assert ask(server, "upload?project=..&field=where.file&name=a", "POST", b"a")[0] == 400


def test_an_oversized_upload_is_refused_unread(server):
    status, body, _ = ask(
        server,
        "upload?field=import&name=a&lang=pt",
        "POST",
        **{"Content-Length": str(MOST_BYTES + 1)},
    )
    assert status == 413
    assert "limite de 200 MB" in json.loads(body)["error"]


def test_bad_and_oversized_uploads_are_explained_beside_their_field(open_tab, server, tmp_path):
    server.project("bad", where={"country": "BRA"})
    tab = open_tab("pt", at="#/bad/2")
    with (large := tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(MOST_BYTES + 1)
    tab.upload("#outbreak-file", large)
    assert "limite de 200 MB" in tab.text("#outbreak-file-error")
    (scan := tmp_path / "scan.csv").write_bytes(b"%PDF-1.7\n" + bytes(range(256)))
    tab.upload("#outbreak-file", scan)
    assert "PDF" in tab.text("#outbreak-file-error")
    (two := tmp_path / "two.csv").write_text(
        "data;casos;óbitos\n13/03/2024;5;0\n14/03/2024;9;1\n", "utf-8"
    )
    tab.upload("#outbreak-file", two)
    tab.click("#question button:text-is('casos')")
    assert "14" in tab.wait("#series p").inner_text()


def test_names_stay_text(open_tab, server, tmp_path):
    server.project("names", name=NAME, where={"country": "BRA", "source": "table"})
    tab = open_tab(at="#/names/1")
    (places := tmp_path / "<b>.csv").write_text(f"{NAME},people\n{NAME},900\n=1+1,500\n")
    tab.upload("#where-file", places)
    assert NAME in tab.text("#places table")
    tab.click("#next")
    tab.click("#outbreak-disease-measles")
    tab.click("#outbreak-source-typed")
    tab.type("#outbreak-cases", "2")
    tab.click("#next")
    tab.type("#supply-products-0-weeks", "1")
    tab.click("#do-plan")
    tab.click("#do-edit")
    assert NAME in tab.wait("#cells").inner_text()
    assert not tab.page.locator("#page script, #page b, #page [onerror]").count()
    tab.click(".brand")
    assert NAME in tab.wait("#projects").inner_text()


def test_a_port_in_use_is_named(cli, server):
    port = urlsplit(server.address).port
    run = cli("app", "--no-browser", "--port", port)
    assert (run.code, f"--port: {port} is in use" in run.err) == (2, True)


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    run = cli("app")
    assert (run.code, 'pip install "vaxplan[app]"' in run.err) == (2, True)
