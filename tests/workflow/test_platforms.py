"""Systems that the tests cannot run on, through the commands and environment that we give them."""

import os
import sys
from ctypes.macholib.dyld import dyld_find

import pytest

import bootstrap
from crtreport.documents import pango
from crtreport.resources import LIBRARY_VARIABLE

posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX system's paths")


@posix
@pytest.mark.parametrize("known_by", ["PATH", "HOMEBREW_PREFIX", LIBRARY_VARIABLE])
def test_on_macos_a_job_finds_pango_with_dyld_stripped(tmp_path, monkeypatch, known_by):
    pango.weasyprint()
    for name in ("bin/brew", "lib/libpango-1.0.dylib"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch(0o755)
    folder = {"PATH": "bin", LIBRARY_VARIABLE: "lib"}.get(known_by, "")
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", {"PATH": "", known_by: str(tmp_path / folder)})
        patch.setattr(sys, "platform", "darwin")
        pango.weasyprint()
        # This is the search that cffi falls back on there.
        assert dyld_find("libpango-1.0.dylib") == str(tmp_path / "lib" / "libpango-1.0.dylib")
        assert "/opt/homebrew/lib" in os.environ["DYLD_FALLBACK_LIBRARY_PATH"].split(":")


@posix
@pytest.mark.parametrize("apt_works", [True, False])
def test_bootstrap_does_without_harfbuzz_subset_and_builds_without_pango(monkeypatch, apt_works):
    installed, commands = set(), []

    def succeeds(*command, quiet=False):
        commands.append(command)
        if "install" in command and apt_works and "libharfbuzz-subset0" not in command:
            installed.update(command)
        return "libpangoft2-1.0-0" in installed

    monkeypatch.setattr(bootstrap, "succeeds", succeeds)
    monkeypatch.setattr(bootstrap, "install", lambda _: None)
    monkeypatch.setattr(bootstrap.shutil, "which", lambda name: name != "brew")
    assert bootstrap.main("dossier") == (not apt_works)
    assert commands[-1][1:4] == ("-m", "crtreport", "run")
    assert "harfbuzz" not in pango.ADVICE
