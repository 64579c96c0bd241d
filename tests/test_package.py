"""The wheel, installed and run away from the checkout."""

import re
import sys
import sysconfig
from collections import Counter

import pytest

from tests.support import ENVIRONMENT, ROOT, command


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    # Through the source distribution, so that it is complete too.
    built = command(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path)
    assert built.returncode == 0, built.stdout + built.stderr
    command(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    (wheel,), python = tmp_path.glob("*.whl"), tmp_path / "env/bin/python"
    command(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel, cwd=tmp_path)
    # The dependencies are borrowed. That folder's own .pth files are not read, so the checkout is not.
    (site,) = (tmp_path / "env/lib").glob("*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def installed(name, *arguments):
        return command(tmp_path / "env/bin" / name, *arguments, cwd=tmp_path, env={"PATH": ENVIRONMENT["PATH"]}).stdout

    assert installed("python", "-c", "import fakedns, conformance; print(fakedns, conformance)").count(str(site)) == 2
    assert len(installed("fakedns", "zones", "annex-a3").splitlines()) == 96
    assert "PASSED: 19 pass" in installed("conformance", "run", "--reference", "--group", "annex-a", "--html", "r.html")
    assert "annex-a/attach" in (tmp_path / "r.html").read_text()


def test_the_server_never_imports_the_suite():
    sources = list((ROOT / "fakedns").rglob("*.py"))
    assert sources and not [path for path in sources if re.search(r"(from|import) conformance", path.read_text())]


def test_a_public_class_name_means_one_thing():
    files = (ROOT / "conformance").rglob("*.py")
    names = Counter(name for file in files for name in re.findall(r"^class ([A-Z]\w*)", file.read_text(), re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []
