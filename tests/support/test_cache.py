import os
import subprocess
import sys

import pytest

KERNEL = """
from ev_gym.support.compiling import compiled
from .layout import Pair

@compiled
def first_less_second(pair):
    return pair.first - pair.second

print(first_less_second(Pair(first=7, second=2)), sum(first_less_second.stats.cache_hits.values()))
"""
LAYOUT = "import collections\nPair = collections.namedtuple('Pair', {!r})"


@pytest.fixture
def run(tmp_path):
    """Run a small package's kernel in a new process: its result, its cache hits, and notices."""
    (tmp_path / "package").mkdir()
    for name, text in (
        ("__init__", ""),
        ("kernel", KERNEL),
        ("layout", LAYOUT.format("first second")),
    ):
        (tmp_path / "package" / f"{name}.py").write_text(text)

    def run(before=""):
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "EV_GYM_QUIET": ""}
        command = [sys.executable, "-B", "-c", f"{before}\nimport package.kernel"]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return *map(int, done.stdout.split()), done.stderr.count("compiling")

    return run


def test_a_cache_is_used_until_it_is_damaged_or_any_source_changes(run, tmp_path):
    assert (run(), run()) == ((5, 0, 1), (5, 1, 0))
    (tmp_path / "package/layout.py").write_text(LAYOUT.format("second first"))
    assert run() == (5, 0, 1)
    (file,) = tmp_path.glob("cache/*/*")
    file.write_bytes(file.read_bytes()[:-100])
    assert (run(), run()) == ((5, 0, 1), (5, 1, 0))


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    assert run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (100, 100))") == (5, 0, 1)
    assert not list(tmp_path.glob("cache/*/*"))


RELOAD = """
import importlib, pathlib, sys
import package.kernel
file = pathlib.Path("package/kernel.py")
text = file.read_text()
file.write_text(text.replace("first - pair", "first + 1 + pair"))
importlib.reload(package.kernel)
file.write_text(text)
"""


def test_a_reload_runs_the_edited_code_which_does_not_outlive_the_edit(run):
    assert run(RELOAD) == (5, 0, 10, 0, 1)
    assert run() == (5, 1, 0)


@pytest.mark.skipif(os.name != "posix", reason="it makes links")
def test_links_to_nowhere_among_the_sources_do_no_harm(run, tmp_path):
    assert run() == (5, 0, 1)
    for name in (".#kernel.py", "gone.py"):
        (tmp_path / "package" / name).symlink_to("user@host.1234")
    assert run() == (5, 1, 0)
