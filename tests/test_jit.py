"""The cache of compiled kernels. Each `run` imports a package afresh, as a new process does."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

from vaxplan.jit.fingerprint import fingerprint
from vaxplan.model.ode import kernels

SOURCES = {
    "__init__": "",
    "table": "import numpy as np\nWEIGHTS = np.array([1.0, 2.0])\nSHIFT = 10\n",
    "record": "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\n",
    "extension": """
from numba.extending import intrinsic, overload
def bonus(): ...
@overload(bonus)
def _bonus():
    return lambda: 1000
@intrinsic
def constant(_):
    from numba import int64
    return int64(), lambda context, *_: context.get_constant(int64, 20000)
""",
    "part": """
from vaxplan.jit import inner
from toy import table
@inner
def shifted(x, times=1):
    return x + times * table.SHIFT
""",
    "main": """
from vaxplan.jit import kernel
from toy import extension, part
from toy.table import WEIGHTS
@kernel
def total(pair):
    return part.shifted(pair.a) * WEIGHTS[1] + extension.bonus() + extension.constant()
""",
}
RIGHT = (3 + 10) * 2 + 21000


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path


def imported():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    return importlib.import_module("toy.main").total, importlib.import_module("toy.record").Pair


def run(loaded=None):
    """The kernel's answer, and whether it came from the cache."""
    total, pair = loaded or imported()
    return total(pair(a=3, b=4)), bool(total.stats.cache_hits)


def edit(toy, name, old, new):
    (toy / "toy" / f"{name}.py").write_text(SOURCES[name].replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "right"),
    [
        ("table", "2.0", "3.0", RIGHT + 13),
        ("table", "10", "11", RIGHT + 2),
        ("part", "x + ", "x - ", RIGHT - 40),
        ("part", "times=1", "times=2", RIGHT + 20),
        ("extension", "1000", "1001", RIGHT + 1),
        ("extension", "20000", "20005", RIGHT + 5),
        ("record", "a b", "b a", RIGHT),
    ],
)
def test_a_change_to_anything_that_a_kernel_uses_is_compiled(toy, name, old, new, right):
    assert run() == (RIGHT, False)
    edit(toy, name, old, new)
    assert run() == (right, False)
    assert run() == (right, True)


def test_new_dates_and_comments_compile_nothing(toy):
    run()
    for name, text in SOURCES.items():
        edit(toy, name, text, f"# a comment\n\n{text}")
    assert run() == (RIGHT, True)


def test_an_upgrade_under_a_running_program_leaves_no_old_kernel(toy):
    running = imported()
    edit(toy, "part", "x + ", "x - ")
    assert run(running)[0] == RIGHT
    assert run()[0] == RIGHT - 40


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_a_miss_and_is_replaced(toy, suffix):
    run()
    for damage in (
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[::-1],
        lambda content: (
            content[: len(content) // 3] + bytes(64) + content[len(content) // 3 + 64 :]
        ),
    ):
        (path,) = toy.glob(f"cache/*/*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == (RIGHT, False)
        assert run() == (RIGHT, True)


def test_a_new_index_beside_old_code_is_a_miss(toy):
    run()
    (path,) = toy.glob("cache/*/*.nbc")
    old = path.read_bytes()
    edit(toy, "table", "10", "11")
    run()
    path.write_bytes(old)
    assert run() == (RIGHT + 2, False)


def test_a_file_that_cannot_be_read_or_replaced_is_a_miss(toy):
    run()
    for path in [*toy.glob("cache/*/*")]:
        path.unlink()
        path.mkdir()
    assert run() == (RIGHT, False)


def engine_fingerprint():
    return fingerprint([value for value in vars(kernels).values() if hasattr(value, "py_func")])


def test_the_engine_depends_on_its_tableau_and_not_on_the_process(monkeypatch):
    code = "import test_jit; print(test_jit.engine_fingerprint())"
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": os.pathsep.join(sys.path)}
    other = subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip()
    assert engine_fingerprint() == other
    monkeypatch.setattr(kernels, "NODES", [2 * node for node in kernels.NODES])
    assert engine_fingerprint() != other


def test_a_part_refuses_a_call_from_python(toy):
    assert run()[0] == RIGHT
    with pytest.raises(TypeError, match="shifted can only be called from a kernel"):
        sys.modules["toy.part"].shifted(3)
