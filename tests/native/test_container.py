"""The library's own threads, under a control group's CPU quota and a small default stack."""

import platform

import pytest
from toolchain import HERE

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs --wrap, and glibc's threads")

SOURCES = (HERE / "container.c", HERE / "checks" / "check.c")
WRAP = "-Wl,--wrap=fopen,--wrap=sched_getaffinity,--wrap=pthread_create,--wrap=pthread_join"


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("groups", "files", "threads"),
    [
        (None, {}, 8),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 8),
        ("0::/", {"cpu.max": "300000 0"}, 8),
        ("0::/pod/job", {"pod/cpu.max": "200000 100000", "pod/job/cpu.max": "400000 100000"}, 2),
        ("0::/pod/job", {"pod/cpu.max": "max 100000", "pod/job/cpu.max": "400000 100000"}, 4),
        ("1:cpu:/", version_1("cpu", -1), 8),
        ("3:memory:/\n2:cpu,cpuacct:/named/by/the/host\n0::/", version_1("cpu", 500000), 5),
        ("2:cpuset:/other\n1:cpu:/job", version_1("cpu/other", 100000) | version_1("cpu/job", 600000), 6),
        ("nonsense", {"cpu.max": "300000 100000"}, 8),
    ],
)
def test_threads_keep_to_the_quota_and_have_room(packaged, compiled, tmp_path, groups, files, threads):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    most_running, least_stack = map(
        int, packaged.run(compiled(packaged, SOURCES, WRAP), tmp_path).stdout.split()
    )
    assert most_running == threads
    assert least_stack >= 1 << 20
