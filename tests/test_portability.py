"""The datasets and the Cython methods run on any x86-64 processor, and give the same pixels."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__

SOURCE = Path(__file__).parent.parent / "src"
SUPPORT = Path(__file__).with_name("support")
NUMPY_LEVELS = [level for level in __cpu_dispatch__ if __cpu_features__[level]]
# AVX in all its widths, mask registers, and the common additions from SSE3 to BMI2.
BEYOND_BASELINE = re.compile(
    r"\t(v[a-z]|k[a-z]|popcnt|lzcnt|movbe|s[ah][lr]x|rorx|mulx|andn |bextr|bzhi|bls[imr]|pdep"
    r"|pext |pshufb|palignr|pmulld|pmov[sz]x|pm(?:in|ax)[su]d|p?blend|round[ps]|ptest|movddup)"
)
VECTOR_FORM = re.compile(r"sb_(avx2_\w+|\w*_(avx2|avx512|256|512|paired)(_list)?)(\.[\w.]+)?")

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64") or not shutil.which("objdump"),
    reason="needs objdump, on Linux for x86-64",
)


def functions_beyond_baseline(binary):
    command = ["objdump", "--disassemble", "--no-show-raw-insn", binary]
    listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    parts = re.split(r"^[0-9a-f]+ <(.+)>:$", listing, flags=re.MULTILINE)
    functions = zip(parts[1::2], parts[2::2], strict=True)
    return {name for name, body in functions if BEYOND_BASELINE.search(body)}


def test_only_the_vector_forms_need_more_than_sse2():
    found = set()
    for kernel in SOURCE.glob("stylebench/**/*.pyx"):
        module = ".".join(kernel.relative_to(SOURCE).with_suffix("").parts)
        found |= functions_beyond_baseline(find_spec(module).origin)
    assert {"sb_distance_avx2", "sb_project_avx512"} <= found
    assert {name for name in found if not VECTOR_FORM.fullmatch(name)} == set()


@pytest.mark.parametrize(("level", "expected"), [("x86-64", set()), ("haswell", {"half"})])
def test_a_flag_that_raises_the_baseline_is_seen(tmp_path, level, expected):
    (tmp_path / "half.c").write_text("double half(double x) { return x / 2; }")
    subprocess.run(["cc", "-O2", f"-march={level}", "-c", "half.c"], cwd=tmp_path, check=True)
    assert functions_beyond_baseline(tmp_path / "half.o") == expected


def digests(*arguments, **environment):
    """Return the digests of the product's pictures, and those of the probes."""
    command = [sys.executable, SUPPORT / "digests.py", *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    probes = {name: found.pop(name) for name in list(found) if name.startswith("probe")}
    return found, probes


@pytest.fixture(scope="module")
def native():
    return digests()


@pytest.mark.parametrize("kept", range(len(NUMPY_LEVELS)), ids=NUMPY_LEVELS)
def test_older_processors_give_the_same_pixels(native, kept):
    """NumPy loses its levels one by one, and OpenBLAS, glibc and our kernels lose theirs."""
    older = {"OPENBLAS_CORETYPE": "Sandybridge"}
    if kept == 0:
        older = {
            "OPENBLAS_CORETYPE": "Nehalem",
            "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX512F,-AVX2,-FMA,-FMA4,-AVX",
            "STYLEBENCH_SIMD": "portable",
        }
    assert digests(NPY_DISABLE_CPU_FEATURES=" ".join(NUMPY_LEVELS[kept:]), **older)[0] == native[0]


def test_other_roundings_and_ties_give_the_same_pixels(native, tmp_path):
    """This stands in for every processor that is not at hand."""
    library = tmp_path / "other_libm.so"
    build = ["cc", "-shared", "-fPIC", "-fno-builtin", SUPPORT / "other_libm.c", "-o", library]
    subprocess.run([*build, "-ldl", "-Wl,--no-as-needed", "-lm"], check=True)
    # At its baseline NumPy takes the other functions from libm.
    pictures, probes = digests(
        "disturbed", LD_PRELOAD=str(library), NPY_DISABLE_CPU_FEATURES=" ".join(NUMPY_LEVELS)
    )
    assert pictures == native[0]
    assert [name for name in probes if probes[name] == native[1][name]] == []
