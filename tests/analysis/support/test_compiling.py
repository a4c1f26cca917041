import subprocess
import sys
from pathlib import Path

KERNEL = """
from analysis.support.compiling import kernel
from toy.priors import SD, doubled

@kernel
def run(x):
    return doubled(x) * SD
"""
PRIORS = """
from analysis.support.compiling import inlined
SD = {}

@inlined
def doubled(x):
    return {} * x
"""
PRINT = "from toy.sampler import run; print(run(1), len(run.stats.cache_hits))"


def test_a_kernel_is_kept_until_something_that_it_imports_changes(tmp_path):
    (toy := tmp_path / "toy").mkdir()
    (toy / "sampler.py").write_text(KERNEL)
    command = [sys.executable, "-B", "-c", f"import sys; sys.path.append({str(tmp_path)!r}); {PRINT}"]
    printed = []
    for constants in ((3, 2), (3, 2), (5, 2), (5, 4)):
        (toy / "priors.py").write_text(PRIORS.format(*constants))
        printed.append(subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).strip())
    assert printed == ["6 0", "6 1", "10 0", "20 0"]
