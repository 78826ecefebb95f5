import os
import subprocess
import sys

from hedging.kernel_cache import drop_stale_kernels

KERNEL = "from numba import njit\n{imports}\n@njit(cache=True)\ndef {name}():\n    return {result}\n"


def test_a_caller_is_compiled_again_when_a_kernel_in_another_file_changes(tmp_path):
    def answer():
        drop_stale_kernels(tmp_path)
        script = "from outer import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment).split()

    (tmp_path / "inner.py").write_text(KERNEL.format(imports="", name="inner", result=1))
    (tmp_path / "outer.py").write_text(KERNEL.format(imports="from inner import inner", name="outer", result="inner()"))
    assert answer() == [b"1", b"0"]
    assert answer() == [b"1", b"1"]
    (tmp_path / "inner.py").write_text(KERNEL.format(imports="", name="inner", result=2))
    assert answer() == [b"2", b"0"]
