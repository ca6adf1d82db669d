"""The compiled kernels run on any x86-64 processor: vector code is only chosen at run time."""

import platform
import re
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "src"
# AVX in all its widths, mask registers, and the common additions from SSE3 to BMI2.
BEYOND_BASELINE = re.compile(
    r"\t(v[a-z]|k[a-z]|popcnt|lzcnt|movbe|s[ah][lr]x|rorx|mulx|andn |bextr|bzhi|bls[imr]|pdep"
    r"|pext |pshufb|palignr|pmulld|pmov[sz]x|pm(?:in|ax)[su]d|p?blend|round[ps]|ptest|movddup)"
)
VECTOR_FORM = re.compile(r"sb_\w*_(avx2|avx512|256|512|paired)(_list)?(\.[\w.]+)?")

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
    assert {"sb_distance_avx2", "sb_nearest_avx512"} <= found
    assert {name for name in found if not VECTOR_FORM.fullmatch(name)} == set()


@pytest.mark.parametrize(("level", "expected"), [("x86-64", set()), ("haswell", {"half"})])
def test_a_flag_that_raises_the_baseline_is_seen(tmp_path, level, expected):
    (tmp_path / "half.c").write_text("double half(double x) { return x / 2; }")
    subprocess.run(["cc", "-O2", f"-march={level}", "-c", "half.c"], cwd=tmp_path, check=True)
    assert functions_beyond_baseline(tmp_path / "half.o") == expected
