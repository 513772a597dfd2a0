"""The memory limit under the control groups of containers and batch systems, on mock system files."""

import pytest

import trefftz_verified as tv
from trefftz_verified import _memory

JOB = "slurm/uid_7/job_42"
UNLIMITED = 2**63 - 4096  # as version 1 writes it
LAYOUTS = {
    "a container, version 2": {"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": 50_000_000},
    "no /proc": {"sys/fs/cgroup/memory/memory.limit_in_bytes": 50_000_000},
    "a job, version 2": {
        "proc/self/cgroup": f"0::/{JOB}/step_0/task_0",
        f"sys/fs/cgroup/{JOB}/step_0/task_0/memory.max": "max",
        f"sys/fs/cgroup/{JOB}/step_0/memory.max": 90_000_000,
        f"sys/fs/cgroup/{JOB}/memory.max": 50_000_000,
        "sys/fs/cgroup/slurm/uid_7/job_43/memory.max": 1000,
    },
    "a job, version 1": {
        "proc/self/cgroup": f"5:cpu,cpuacct:/other\n4:memory:/{JOB}/step_0\n0::/",
        f"sys/fs/cgroup/memory/{JOB}/step_0/memory.limit_in_bytes": UNLIMITED,
        f"sys/fs/cgroup/memory/{JOB}/memory.limit_in_bytes": 50_000_000,
        "sys/fs/cgroup/memory/other/memory.limit_in_bytes": 1000,
        "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED,
    },
    "a container that is told its path on the host": {
        "proc/self/cgroup": "4:memory:/docker/abc",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": 50_000_000,
    },
    "part of the tree, mounted elsewhere": {
        "proc/self/cgroup": "4:cpuset,memory:/docker/abc/a:b",
        "proc/self/mountinfo": "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n"
        "9 1 0:3 /docker/abc /cgroup/both rw shared:4 - cgroup none rw,cpuset,memory",
        "cgroup/both/a:b/memory.limit_in_bytes": 50_000_000,
    },
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "_ROOT", tmp_path)
    monkeypatch.delenv(_memory.LIMIT_VARIABLE, raising=False)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


@pytest.mark.skipif("sys.platform == 'win32'", reason="a colon in a file name")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_on_the_way_up_holds(system, layout):
    system(LAYOUTS[layout])
    with pytest.raises(tv.TooLargeError, match=r"the limit is 0\.05 GB"):
        tv.esprit(range(2000), rank=900)


def test_groups_without_a_limit_leave_the_machine_s(system):
    whole = _memory.memory_limit()
    system({"sys/fs/cgroup/memory.max": "max", "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED})
    assert _memory.memory_limit() == whole < UNLIMITED


def test_the_variable_overrides_the_system(system, monkeypatch):
    system(LAYOUTS["a container, version 2"])
    monkeypatch.setenv(_memory.LIMIT_VARIABLE, "3")
    assert _memory.memory_limit() == 3e9
