"""The package in a real Jupyter kernel."""

import nbformat
import pyogrio
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

from benchmarks.stack import COMPILE_SECONDS
from tests.requests import ROOT, searching


@pytest.fixture(autouse=True)
def own_settings(monkeypatch, tmp_path):
    """So that the kernel is this environment's, whatever the user has installed."""
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))


def test_the_worked_notebook_runs_without_a_warning_and_shows_each_picture_once(tmp_path):
    (tmp_path / "liechtenstein").symlink_to(ROOT / "examples/liechtenstein")
    notebook = nbformat.read(ROOT / "examples/liechtenstein.ipynb", as_version=4)
    NotebookClient(notebook, timeout=COMPILE_SECONDS).execute(cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    assert sum("image/png" in output.data for output in outputs) == 2
    assert any("by road" in output.data.get("text/html", "") for output in outputs)
    assert pyogrio.read_info(tmp_path / "liechtenstein.gpkg", layer="routes")["crs"] == "EPSG:2056"
    assert "<svg" in (tmp_path / "liechtenstein.html").read_text("utf-8")


def test_a_notebook_shows_progress_and_its_stop_button_keeps_the_front():
    manager, client = start_new_kernel()
    seen = []

    def watch(message):
        seen.append(str(message["content"]))
        if sum("<progress value" in text for text in seen) == 3 and "<progress" in seen[-1]:
            manager.interrupt_kernel()

    code = f"import biopm; r = biopm.solve({searching(600)}); (r.stopped_by, len(r) > 1)"
    try:
        client.execute_interactive(code, output_hook=watch, timeout=COMPILE_SECONDS)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert any("('request', True)" in text for text in seen)
