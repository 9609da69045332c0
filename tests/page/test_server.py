import base64
import contextlib
import io
import json
import os
import socket
import threading
import time
import zipfile

import psutil
import pytest

from symrel.page.gate import MOST_BYTES
from symrel.page.jobs import answers
from symrel.page.transfers import output, safe_name, written
from symrel.page.workers import Allowance, Workers
from symrel.shipped import shipped


def draft(name):
    return {"name": f"{name}.yaml", "text": shipped()[name].read_text("utf-8")}


def upload(name, content):
    return {"name": name, "data": base64.b64encode(content.encode() if isinstance(content, str) else content).decode()}


@pytest.fixture
def job(tmp_path):
    """Runs one in this process."""

    def run(what, /, **request):
        (folder := tmp_path / f"job{len(list(tmp_path.iterdir()))}").mkdir()
        return {key: each for message in answers(what, request, str(folder)) for key, each in message.items()}

    return run


def test_only_the_page_at_the_printed_address_is_answered(served):
    page, script = f"/?token={served.token}", f"/{served.token}/static/main.js"
    assert served.host.startswith("127.0.0.1:")
    assert "default-src 'none'" in served.request("GET", page).headers["Content-Security-Policy"]
    assert served.request("GET", script).headers["Content-Type"].startswith("text/javascript")
    for path in ("/", "/?token=%C3%A9", "/static/main.js", f"/{script[2:]}"):
        assert served.request("GET", path).status == 403
    for headers in ({"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
        assert served.request("POST", f"/{served.token}/api/start", "{}", **headers).status == 403
    assert served.request("GET", f"/{served.token}/static/..%2Fgate.py").status == 404
    assert served.request("POST", f"/{served.token}/api/edit", Content_Length=MOST_BYTES + 1).status == 413
    assert served.request("POST", f"/{served.token}/api/edit", "[1").status == 400


def test_save_keeps_line_ends_and_never_overwrites_another_program(served):
    original = served.file.read_bytes()
    served.file.write_bytes(b"title: one\r\n")
    assert served.ask("save", text="title: two\n", saved="title: one\n") == {}
    assert "another program" in served.ask("save", text="title: three\n", saved="title: one\n")["problems"][0]["cause"]
    assert served.file.read_bytes() == b"title: two\r\n"
    served.file.write_bytes(original)


ENDLESS = {
    "name": "queue.yaml",
    "form": "explicit",
    "text": "parameters: [a, b]\nvariables: {x: 0..100000000}\nfailed: x > 5\n"
    "rules:\n  - {when: x < 100000000, rate: a (x + 1), then: x += 1}\n  - {when: x > 0, rate: b, then: x -= 1}\n",
}


def is_working():
    folders = (each.as_dict(["cwd"])["cwd"] or "" for each in psutil.Process().children())
    with contextlib.suppress(psutil.NoSuchProcess):
        return any(os.path.basename(each).startswith("symrel-") for each in folders)
    return True


def test_long_work_shows_progress_and_ends_when_the_page_stops_listening(served):
    answer = served.request("POST", f"/{served.token}/api/formulas", json.dumps(ENDLESS))
    assert "progress" in json.loads(answer.readline())
    assert served.ask("outline", text="title: alive\n")["outline"]["title"] == "alive"
    assert is_working()
    answer.close()
    deadline = time.monotonic() + 30
    while is_working():
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert served.ask("numbers", **draft("dairy"), measure="", over="", span=["", ""])["values"]["mtsf"] == "4"


def test_the_budget_ends_a_worker():
    before, said = set(psutil.Process().children()), []
    workers = Workers(Allowance(seconds=0.05))
    workers.run("formulas", ENDLESS, said.append, threading.Event())
    workers.close()
    assert said[-1]["problems"][0]["cause"] == "no result after 0.05 seconds"
    assert "“numbers only”" in said[-1]["problems"][0]["remedy"]
    assert [it for it in set(psutil.Process().children()) - before if "spawn_main" in " ".join(it.cmdline())] == []


def test_a_dropped_file_reads_only_those_that_came_with_it(job, tmp_path):
    table = "λ,mtsf\n0.01,5200\n"
    (tmp_path / "private.csv").write_text(table, "utf-8")

    def judged(name, *others):
        files = [upload("claims.yaml", f"claims:\n  - {{file: '{name}'}}\n"), *others]
        return job("check", **draft("cold-standby"), files=files)["verdicts"]["claims"][0]

    assert judged("table.csv", upload("table.csv", table))["verdict"] == "holds"
    for name in (tmp_path / "private.csv", "../../private.csv"):
        assert "not among the files that were given" in judged(name)["error"]


@pytest.mark.parametrize("name", ["../../a.yaml", r"C:\a\b.yaml", "..", "", "nul.yaml", "a:b", "x" * 300])
def test_a_name_stays_in_its_folder(name):
    safe = safe_name(name)
    assert safe == os.path.basename(safe) and not set(safe) & set("\\:") and len(safe) < 70
    assert safe.split(".")[0] not in ("", "nul")


def test_a_model_of_rules_is_drawn_and_can_be_listed(job):
    given = draft("k-out-of-n")
    given["text"] += "# my remark\n"
    assert job("read", **given, draw=True)["model"]["outline"]["arcs"]
    listed = job("listed", **given)["text"]
    numbers = {"measure": "", "over": "", "span": ["", ""]}
    assert "# my remark\n" in listed and "\nstates:" in listed
    assert (
        job("numbers", name="a.yaml", text=listed, **numbers)["values"] == job("numbers", **given, **numbers)["values"]
    )


def test_the_curve_of_a_small_chance(job):
    text = "parameters: {a: 1e-20}\nstates: {0: up, 1: failed}\ntransitions: [0 -> 1: a]\n"
    for measure in ("unreliability", "unavailability"):
        curve = job("numbers", name="a.yaml", text=text, measure=measure, over="a", span=["0", "2"])["curve"]
        assert curve["y"][-1] == pytest.approx(2e-20, rel=1e-12, abs=0)


def test_a_dropped_paper_is_judged(job):
    paper = "The mean time to failure is\n\n$$\\mathrm{MTSF} = \\frac{2\\lambda - \\mu}{\\lambda^2}$$\n"
    [claim] = job("check", **draft("cold-standby"), files=[upload("paper.md", paper)])["verdicts"]["claims"]
    assert (claim["verdict"], claim["diagnoses"][0]["kind"]) == ("fails", "wrong-sign")


def test_a_file_is_opened_in_its_encoding(job):
    assert job("decoded", files=[upload("a.yaml", "title: λ\r\n".encode("utf-16"))])["text"] == "title: λ\n"


def test_a_document_with_figures_is_one_archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for stem, suffix in (("report", ".md"), ("report-1", ".svg")):
        output(stem, suffix).write_text(suffix)
    file = written()["file"]
    archive = zipfile.ZipFile(io.BytesIO(base64.b64decode(file["data"])))
    assert (file["name"], archive.read("report.md"), archive.read("report-1.svg")) == ("report.zip", b".md", b".svg")


def test_a_port_in_use_and_a_missing_model_are_refused(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert (outcome.status, outcome.out) == (2, "") and "in use" in outcome.err
    assert run("serve", "--no-browser", "absent.yaml").status == 2
