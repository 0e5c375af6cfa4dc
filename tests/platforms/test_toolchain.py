"""Running one tool."""

import pytest

from ledloom_gateware.support.errors import BuildError
from ledloom_gateware.support.toolchain import run_tool


def test_a_tool_runs_in_any_folder_with_nothing_on_the_path(tmp_path, monkeypatch):
    folder = tmp_path / "a b; $(c) 'é'"
    folder.mkdir()
    (folder / "yowasp_yosys.py").write_text("raise SystemExit('imported from the folder')")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("YOWASP_MOUNT", "/nothing=/nowhere")
    run_tool(["yosys", "-q", "-p", "write_json made.json"], folder, makes=["made.json"])
    assert sorted(path.name for path in folder.iterdir()) == ["made.json", "yowasp_yosys.py"]


def test_a_failure_gives_the_tools_own_reason(tmp_path):
    with pytest.raises(BuildError, match="yosys failed: No such command: frobnicate"):
        run_tool(["yosys", "-q", "-p", "frobnicate"], tmp_path)


def test_a_tool_that_makes_nothing_has_failed(tmp_path):
    with pytest.raises(BuildError, match="yosys failed"):
        run_tool(["yosys", "-q", "-p", "stat"], tmp_path, makes=["made.json"])
