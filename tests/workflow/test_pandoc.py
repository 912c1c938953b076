"""Which pandoc makes the Word file, and what is said when none can."""

import os

import pytest

from crtreport.documents import pandoc
from crtreport.errors import BuildError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("PYPANDOC_PANDOC", raising=False)

    def install(version):
        (tmp_path / "pandoc").write_text(f"#!/bin/sh\necho pandoc {version}\n")
        (tmp_path / "pandoc").chmod(0o755)
        return str(tmp_path / "pandoc")

    return install


@pytest.mark.parametrize("version", ["1.19.2", "99.0"])
def test_ours_is_used_whatever_is_on_the_path(on_path, version):
    on_path(version)
    assert "pypandoc" in pandoc.program()


def test_without_ours_the_paths_is_used_or_the_cause_is_named(on_path, monkeypatch):
    monkeypatch.setattr(pandoc, "find_spec", lambda _: None)
    with pytest.raises(BuildError, match=r"not installed\.\n.*pip install"):
        pandoc.program()
    on_path("2.9.2.1")
    with pytest.raises(BuildError, match=r"2\.15 or later, and .*pandoc is 2\.9\."):
        pandoc.program()
    assert on_path("3.1") == pandoc.program()


def test_one_that_is_named_is_the_only_one_tried(on_path, monkeypatch, tmp_path):
    monkeypatch.setenv("PYPANDOC_PANDOC", str(tmp_path / "absent"))
    with pytest.raises(BuildError, match=r"absent cannot be run .*\n.*PYPANDOC_PANDOC"):
        pandoc.program()
