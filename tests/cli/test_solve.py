"""`biopm solve`, run as people run it."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from benchmarks.stack import BIOPM, free_port
from tests.requests import ROOT, searching, sited, villages
from tests.roads.plain import layer, line

TINY = str(ROOT / "examples/tiny.json")


def biopm(*args, verb="solve", **more):
    command = [*BIOPM, verb, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **more)


@pytest.fixture(params=["here", "on a server"])
def where(request):
    return [] if request.param == "here" else ["--server", request.getfixturevalue("service").url]


def test_json_is_the_result_object_of_the_api(service, where):
    request = villages() | {"settings": {"seed": 1, "threads": 1}}
    done = biopm("-", "--json", *where, input=json.dumps(request))
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == service.solve(request)["result"]


def test_files_give_a_table_a_csv_and_a_plot(where, tmp_path):
    (tmp_path / "towns.csv").write_text("name;x;y;people\nA;0;0;10\nB;800;0;2\n")
    (tmp_path / "sites.csv").write_text("id,x,y\n[red]007,0,600\npit,800,600\nmarsh,800,-150\n")
    files = ["--clients", "towns.csv", "--facilities", "sites.csv", "-p", 2]
    more = [
        "--field",
        "clients_weight_column=people",
        "--output",
        "front.csv",
        "--plot",
        "front.svg",
    ]
    done = biopm(*files, *more, *where, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "weight from 'people'" in done.stderr
    assert "7,200 1,600 [red]007, pit" in " ".join(done.stdout.split())
    assert '1,7200.0,1600.0,"' in (tmp_path / "front.csv").read_text("utf-8-sig")
    assert "<svg" in (tmp_path / "front.svg").read_text()


def test_the_table_the_plot_and_the_report_speak_of_people_and_haul(where, tmp_path):
    request = sited(constraints=None, impact_radius=None) | {"settings": None}
    question = ["--objective", "distance-haul", "--impact-radius", 550]
    rules = ["--existing", "marsh", "--budget", 8]
    saved = ["--plot", "front.svg", "--report", "plan.html", "--report-plan", 1]
    done = biopm("-", *question, *rules, *saved, *where, input=json.dumps(request), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    text = " ".join(done.stdout.split())
    assert "*0 2 1.45 1,067 8 150 Birch 5,800 16,000 7 1 12 2.36 667 3 150 Birch" in text
    assert "counted in every plan: marsh" in text
    assert "People within 550" in (tmp_path / "front.svg").read_text()
    assert "quarry" in (tmp_path / "plan.html").read_text("utf-8")


def test_the_table_gives_loads_capacities_and_hauls_by_road(where):
    clients = [{"id": "Upper", "x": 0, "y": 0, "weight": 100}, {"x": 50, "y": 0, "weight": 800}]
    sites = [{"id": "dump", "x": 100, "y": 0}, {"id": "quarry", "x": 0, "y": 150}]
    roads = layer(line((0, 0), (50, 0), (100, 0)))
    request = {"instance": {"p": 1, "clients": clients, "facilities": sites, "roads": roads}}
    rules = ["--existing", "dump", "--capacities", "dump=800", "--objective", "haul"]
    done = biopm("-", *rules, *where, input=json.dumps(request))
    assert done.returncode == 0, done.stderr
    text = " ".join(done.stdout.split())
    assert "*0 55.6 61.1 150 50 1" in text and "by road" in text
    assert "quarry 100 no limit far: 150 dump 800 full: 800 0" in text
    assert "11.1% of the waste goes past its nearest site, which is full" in text
    assert "from 1 client (Upper), and adds 5.56 to the mean haul" in text
    assert "proven optimal for this model" in text
    assert "warning: The recommended plan has 1 site far from any road" in done.stderr


def test_revise_takes_the_address_that_solve_prints(service):
    first = biopm(TINY, "--excluded", "pit", "--seed", 3, "--server", service.url)
    (address,) = re.findall(r"biopm revise (\S+)", first.stdout)
    changes = ["-p", 3, "--required", "pit, moor", "--unset", "excluded", "--time-limit", 2.5]
    result = json.loads(biopm(address, *changes, "--json", verb="revise").stdout)
    always = {entry["facility"] for entry in result["frequency"] if entry["share"] == 1}
    assert (always, len(result["front"][0]["facilities"]), result["seed"]) == (
        {"pit", "moor"},
        3,
        3,
    )
    refused = biopm(address[-32:], verb="revise")
    assert (refused.returncode, "--server" in refused.stderr) == (1, True)


def test_a_png_and_a_json_file(tmp_path):
    assert biopm(TINY, "--plot", "a.png", "--output", "a.json", cwd=tmp_path).returncode == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert len(json.loads((tmp_path / "a.json").read_text())["front"]) == 3


def test_ctrl_c_keeps_the_best_front(where, tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(searching(600)))
    screen, terminal = pty.openpty()
    command = [*BIOPM, "solve", str(tmp_path / "long.json"), "--json", *where]
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"Searching: [1-9]", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
    os.close(screen)
    assert (process.returncode, result["stopped_by"]) == (0, "request")
    assert len(result["front"]) > 1


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["-p", 9], "p must be a whole number from 1 to 5"),
        (["--constraints", '{"min_separation": 99}'], "infeasible: No plan of 2 facilities"),
    ],
)
def test_an_error_from_solving_is_one_line(where, args, words):
    done = biopm(TINY, *args, *where)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ([], "Give a request file"),
        (["missing.json"], "Cannot read missing.json"),
        ([TINY, "--plot", "front.gif"], ".png or .svg"),
        ([TINY, "--output", "no/such/folder.csv"], "Cannot write"),
        ([TINY, "--output", TINY], "is an input file"),
        ([TINY, "--buffer", "lakes=5"], "no --exclusion has that name"),
        ([TINY, "--server", "127.0.0.1:{port}"], "Cannot reach"),
    ],
)
def test_an_error_before_solving_is_one_line(args, words):
    done = biopm(*(arg.format(port=free_port()) for arg in args))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr


def test_a_reader_that_leaves_early_gets_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*BIOPM, "solve", TINY, "--json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "service.cli", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--server" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "pydantic", "fastapi"))
