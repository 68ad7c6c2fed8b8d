import http.client
import threading

import pytest

from alight.onboard.page import listen
from alight.onboard.page_server import PageServer


@pytest.fixture
def ask(tmp_path):
    flights = tmp_path / "flights"
    for folder in (flights / "one", flights / "linked", tmp_path / "private"):
        folder.mkdir(parents=True)
    for path in (tmp_path / "report.html", tmp_path / "private" / "report.html", flights / "one" / "flight.bag"):
        path.write_text("secret")
    (flights / "one" / "report.html").write_text("public")
    (flights / "away").symlink_to(tmp_path / "private")
    (flights / "linked" / "report.html").symlink_to(tmp_path / "report.html")
    with PageServer(listen("0"), flights) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        assert server.socket.getsockname()[0] == "127.0.0.1"

        def ask(path, method="GET", **headers):
            connection = http.client.HTTPConnection(*server.socket.getsockname(), timeout=30)
            connection.request(method, path, headers=headers)
            with connection.getresponse() as answer:
                return answer.status, answer.read()

        yield ask
        server.shutdown()


def test_it_lists_and_serves_the_reports_of_the_flights_folder_alone(ask):
    assert ask("/flights.json") == (200, b'[{"name": "one", "outcome": ""}]')
    assert ask("/flights/one/report.html") == (200, b"public")


@pytest.mark.parametrize(
    "flight", ["..", "%2e%2e", "..%2fprivate", "../private", "away", "linked", "%00", "", "x" * 5000]
)
def test_no_other_file_is_reached(ask, flight):
    assert ask(f"/flights/{flight}/report.html")[0] == ask("/flights/one/flight.bag")[0] == 404


def test_it_only_reads_and_only_under_its_own_name(ask):
    assert {ask("/", method)[0] for method in ("POST", "PUT", "DELETE")} == {501}
    assert [ask("/", Host=host)[0] for host in ("elsewhere.example", "localhost:80", "192.168.4.1")] == [403, 200, 200]
