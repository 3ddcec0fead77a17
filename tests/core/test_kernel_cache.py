"""numba's cache on disk, for a copy of the kernels' package with two tiny kernels added."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import trecs_core
from trecs_core.kernels.jit.compiler import kernel

KERNEL = """
from trecs_core.kernels.jit.compiler import kernel
{imports}

@kernel("f8[::1]")
def {name}(out):
    {body}
"""
SCRIPT = """
import numpy
from trecs_core.kernels.outer import outer

outer(out := numpy.zeros(1))
print(out[0])
"""


def test_a_kernel_is_compiled_anew_when_one_that_it_calls_changes(tmp_path):
    def write(name, body, imports=""):
        (package / f"kernels/{name}.py").write_text(KERNEL.format(name=name, body=body, imports=imports))

    def run():
        return subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, text=True).strip()

    package = tmp_path / "trecs_core"
    shutil.copytree(Path(trecs_core.__file__).parent, package, ignore=shutil.ignore_patterns("*.nb?"))
    (package / "__init__.py").write_text("")
    write("inner", "out[0] = 1")
    write("outer", "inner(out)", "from trecs_core.kernels.inner import inner")
    assert run() == "1.0"
    write("inner", "out[0] = 20")
    assert run() == "20.0"


def fill(out):
    out[0] = 7


def test_a_kernel_compiles_at_its_first_call_and_for_its_own_types_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    compiled, outs = kernel("f8[::1]")(fill), np.zeros((8, 1))
    assert compiled.signatures == []
    with ThreadPoolExecutor(len(outs)) as pool:
        list(pool.map(compiled, outs))
    assert (outs == 7).all()
    assert compiled.stats.cache_misses.total() == 1
    for each in (compiled, kernel("f8[::1]")(fill)):
        with pytest.raises(TypeError, match="No matching definition"):
            each(np.zeros(1, np.float32))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share_left", [0, 0.5])
def test_a_file_that_was_cut_short_is_compiled_again(tmp_path, monkeypatch, suffix, share_left):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel("f8[::1]")(fill).load()
    [file] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(share_left * file.stat().st_size))
    compiled = kernel("f8[::1]")(fill)
    assert compiled.needs_compiling
    compiled(out := np.zeros(1))
    assert out[0] == 7
    assert not kernel("f8[::1]")(fill).needs_compiling


def test_a_process_that_is_forked_while_a_thread_compiles_can_compile_too():
    script = """
import os, signal, threading, numpy
from numba.core.compiler_lock import global_compiler_lock
from trecs_core import kernels

index_rows, is_held = kernels.index_rows, threading.Event()

def compile_one():
    with global_compiler_lock:
        is_held.set()
        kernels.factor_blocks(numpy.ones((1, 1, 1)), 1.0)

threading.Thread(target=compile_one).start()
is_held.wait()
if os.fork() == 0:
    signal.alarm(120)
    print(index_rows(numpy.array([1, 0]), None, 2).positions, flush=True)
    os._exit(0)
os.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[1 0]"


def test_a_kernel_runs_where_no_folder_can_be_written(monkeypatch):
    def refuse(*_, **__):
        raise OSError("Read-only file system")

    monkeypatch.setattr(os, "makedirs", refuse)
    (compiled := kernel("f8[::1]")(fill))(out := np.zeros(1))
    assert (out[0], compiled.stats.cache_path) == (7, None)


def test_a_kernel_is_cached_and_runs_though_its_cached_files_cannot_be_used(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    for is_cached in (False, True):
        compiled = kernel("f8[::1]")(fill)
        assert compiled.needs_compiling != is_cached
        compiled(np.zeros(1))
        assert bool(compiled.stats.cache_hits) == is_cached
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()  # not even root can read or replace it
    kernel("f8[::1]")(fill)(out := np.zeros(1))
    assert out[0] == 7
