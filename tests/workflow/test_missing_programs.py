"""A machine that cannot make one document still gets the others."""

import os

import pytest

from crtreport.documents.dossier import documents
from crtreport.errors import Unfinished
from tests.building import BLANK, pdf_pages, word_text, words_of
from tests.trials import trial

pytestmark = pytest.mark.slow

HIDING = """
import pathlib, cffi

def dlopen(ffi, name, flags=0, real=cffi.FFI.dlopen):
    if {library!r} in name:
        pathlib.Path(__file__).with_name("asked").touch()
        raise OSError("cannot load library")
    return real(ffi, name, flags)

cffi.FFI.dlopen = dlopen
"""


def without(library, folder):
    """An environment in which no process can load that library."""
    (folder / library).mkdir(exist_ok=True)
    (folder / library / "sitecustomize.py").write_text(HIDING.format(library=library))
    path = os.pathsep.join([str(folder / library), os.environ.get("PYTHONPATH", "")])
    return os.environ | {"PYTHONPATH": path}


def test_without_pango_the_rest_are_written_until_it_is_there(ran):
    ran.write(trial())
    snapshots = []
    for start in (ran.cli, ran.run):
        printed = start(code=1, env=without("pango", ran.folder))
        for part in ("trial needs", "dossier.docx", "dossier.pdf is missing", "brew install"):
            assert part in printed
        assert "Traceback" not in printed
        assert {"dossier.docx", "dossier.html", "results.json", "power.svg"} <= set(ran.outputs())
        assert "dossier.pdf" not in ran.outputs()
        snapshots.append(ran.snapshot())
    assert snapshots[0] == snapshots[1]
    assert "trial needs" in word_text((ran.out / "dossier.docx").read_bytes())

    # Pango without HarfBuzz-Subset is enough, and adds no line to the run.
    stage, *answer = ran.cli(env=without("subset", ran.folder)).splitlines()
    assert (ran.folder / "subset" / "asked").exists()
    assert stage == "Making the figures and documents"
    assert "trial needs" in answer[0] and answer[-1].endswith("dossier.pdf")
    assert "trial needs" in pdf_pages((ran.out / "dossier.pdf").read_bytes())[0]
    assert ran.ask() == 0


def test_without_pandoc_the_rest_are_made(monkeypatch, tmp_path):
    monkeypatch.setenv("PYPANDOC_PANDOC", str(tmp_path / "absent"))
    pictures = dict.fromkeys(("design", "choice", "power", "sensitivity"), BLANK)
    with pytest.raises(Unfinished, match="needs pandoc") as caught:
        documents(words_of(trial(report={"formats": ["docx", "html"]})), lambda: pictures, "")
    assert [name for name in caught.value.files if "dossier" in name] == ["dossier.html"]
