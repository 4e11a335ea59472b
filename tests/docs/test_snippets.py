"""The docs' commands and programs run, and print what the docs say that they print."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.requests import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
DECIMAL = re.compile(r"\d+\.\d+")
END = "end of the snippet"


def blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def outputs(snippets, service, folder):
    """What each snippet prints, when all are typed into one shell beside the examples."""
    if not shutil.which("curl") and not os.environ.get("CI"):
        pytest.skip("curl is not installed")
    (folder / "examples").symlink_to(ROOT / "examples")
    commands = [
        f"python - <<'E'\n{code}E\n" if kind == "python" else code for kind, code in snippets
    ]
    script = f"echo {END}\n".join(commands).replace("http://127.0.0.1:8000", service.url)
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=os.environ | {"PATH": tools, "no_proxy": "127.0.0.1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.replace("\ufeff", "").split(f"{END}\n")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param("docs/guide.md", marks=pytest.mark.thorough),
        "docs/integration.md",
        "docs/land.md",
        "docs/python.md",
    ],
)
def test_snippets_print_what_is_shown_below_them(page, service, tmp_path):
    snippets, shown = [], []
    for kind, code in blocks(page):
        if kind == "text":
            shown[-1] = code
        else:
            snippets.append((kind, code))
            shown.append("")
    for printed, expected in zip(outputs(snippets, service, tmp_path), shown, strict=True):
        assert DECIMAL.sub("#", printed) == DECIMAL.sub("#", expected)
        numbers = [list(map(float, DECIMAL.findall(text))) for text in (printed, expected)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-6)


def test_the_readmes_curl_prints_its_front(service, tmp_path):
    _, curl, (_, front) = blocks("README.md")
    (printed,) = outputs([curl], service, tmp_path)
    plans, shown = json.loads(printed)["result"]["front"], json.loads(front)
    # The README leaves some of a plan's figures out.
    assert [{name: plan[name] for name in shown[0]} for plan in plans] == shown


@pytest.mark.thorough
def test_the_command_lines_examples_run(service, tmp_path):
    assert "pit, ridge" in outputs(blocks("docs/cli.md"), service, tmp_path)[0]
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "result.json").read_bytes())["front"]


def test_the_api_pages_request_is_solved_without_a_warning(service):
    ((_, request),) = blocks("docs/api.md")
    job = service.solve(json.loads(request))
    assert (job["status"], job["warnings"]) == ("succeeded", [])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
