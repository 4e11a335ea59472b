"""The default number of threads and the memory under a container's limits."""

import os

import pytest

from solver.machine import cgroups, cores


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def write(membership, files):
        for name, text in (files | {"self": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "self")
        monkeypatch.setattr(cgroups, "_GROUPS", tmp_path)

    return write


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/pod/box", {"pod/cpu.max": "150000 100000", "pod/box/cpu.max": "max 100000"}, 2),
        ("3:cpu,cpuacct:/host/path", {"cpu,cpuacct/cpu.cfs_quota_us": "400000"}, 4),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 64),
        ("", {}, 64),
    ],
)
def test_the_quota_bounds_the_cores(membership, files, expected, confine, monkeypatch):
    confine(membership, files | {"cpu,cpuacct/cpu.cfs_period_us": "100000"})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert cores.usable_cores() == expected


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/pod/box", {"pod/memory.max": "4096", "pod/box/memory.max": "max"}),
        ("4:memory:/host/path", {"memory/memory.limit_in_bytes": "4096"}),
        ("4:memory:/unit", {"memory/unit/memory.limit_in_bytes": "4096"}),
    ],
)
def test_the_limit_bounds_the_memory(membership, files, confine):
    confine(membership, files)
    assert cgroups.machine_bytes() == 4096
