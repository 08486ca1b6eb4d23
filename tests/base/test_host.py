"""Schedulers, containers and pipes."""

import errno
import math
import os
import signal
import subprocess
import sys
import time

import pytest

from helpers import on_posix
from welmax import _core
from welmax.base import host
from welmax.base.files import atomic_output

WELMAX = [sys.executable, "-m", "welmax"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc and /dev")
with_openmp = pytest.mark.skipif(not _core.HAS_OPENMP, reason="built without OpenMP")


def printed_by(program, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=inherited | variables, text=True, timeout=120)


@with_openmp
def test_threads_follow_a_quota_unless_omp_num_threads_is_set(monkeypatch):
    monkeypatch.setattr(host, "cpu_quota", lambda: 0.5)
    monkeypatch.setenv("OMP_NUM_THREADS", "7,2")
    assert host.default_threads() == 7
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert host.default_threads() == 1


def test_pinning_threads_leaves_their_number():
    program = "from welmax.base import host; print(host.default_threads())"
    usual = printed_by(program)
    assert printed_by(program, OMP_PROC_BIND="true") == usual
    assert printed_by(program, OMP_PLACES="threads") == usual


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 2.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        (
            "5:cpuset:/\n4:cpu,cpuacct:/docker/x",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_cgroup_quotas(tmp_path, groups, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert host.cpu_quota(tmp_path) == quota


@on_linux
def test_the_memory_limit_is_within_ulimit():
    program = """
import resource
from welmax.base.run import Run
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, resource.getrlimit(resource.RLIMIT_AS)[1]))
print(Run().context.memory_limit)
"""
    assert 2**27 < int(printed_by(program)) < 2**28


@on_posix
def test_sigterm_leaves_no_draft(tmp_path, write):
    output = tmp_path / "out"
    output.mkdir()
    command = [*WELMAX, "convert", "-", str(output / "g.wmg")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        while not list(output.iterdir()) and child.poll() is None:
            time.sleep(0.05)
        time.sleep(0.2)
        child.terminate()
        assert child.communicate(timeout=60)[1] == b"welmax: terminated\n"
    assert (child.returncode, list(output.iterdir())) == (128 + signal.SIGTERM, [])


@on_linux
def test_a_full_output_is_one_line_and_a_closed_one_is_silence(write):
    command = [*WELMAX, "info", str(write("a b\n"))]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@on_linux
def test_a_descriptor_is_appended_to(write, tmp_path):
    log = write("before\n", "log")
    with open(log, "a") as file:
        (tmp_path / "link.json").symlink_to(f"/dev/fd/{file.fileno()}")
        for name in (f"/dev/fd/{file.fileno()}", tmp_path / "link.json"):
            with atomic_output(name) as output:
                output.write(b"after\n")
    assert log.read_text() == "before\nafter\nafter\n"


@on_posix
def test_a_mounted_file_is_rewritten(write, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    path = write("old", "result.json")
    monkeypatch.setattr(os, "replace", busy)
    with atomic_output(path) as output:
        output.write(b"new")
    assert (path.read_text(), list(path.parent.glob(".welmax*"))) == ("new", [])


def test_accents_and_spaces_in_paths_and_a_console_that_cannot_show_them(tmp_path):
    (folder := tmp_path / "café 李").mkdir()
    (folder / "a b.csv").write_text("李,Zoë\n", "utf-8")
    flags = [
        "--preset=c1",
        "--budget=1",
        "--epsilon=0.5",
        "--progress",
        "--output",
        folder / "é.csv",
    ]
    done = subprocess.run(
        [*WELMAX, "solve", folder / "a b.csv", *flags],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
    )
    assert done.returncode == 0, done.stderr
    assert "\\u674e" in done.stdout.decode("cp437")
    assert "李" in (folder / "é.csv").read_text("utf-8")


def test_a_missing_openmp_runtime_says_what_to_install():
    program = """
import sys
class Broken:
    def find_spec(self, name, *_):
        if name == "welmax._core":
            raise ImportError("libgomp.so.1: cannot open shared object file")
sys.meta_path.insert(0, Broken())
try:
    import welmax
except ImportError as error:
    print(error)
"""
    assert "apt install libgomp1" in printed_by(program)
