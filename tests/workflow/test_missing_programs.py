"""A machine that cannot make one document still gets the others."""

import pytest

from crtreport.documents.dossier import documents
from crtreport.errors import Unfinished
from tests.building import BLANK, words_of
from tests.trials import trial

pytestmark = pytest.mark.slow


def test_without_pandoc_the_rest_are_made(monkeypatch, tmp_path):
    monkeypatch.setenv("PYPANDOC_PANDOC", str(tmp_path / "absent"))
    pictures = dict.fromkeys(("design", "choice", "power", "sensitivity"), BLANK)
    with pytest.raises(Unfinished, match="needs pandoc") as caught:
        documents(words_of(trial(report={"formats": ["docx", "html"]})), pictures, "")
    assert [name for name in caught.value.files if "dossier" in name] == ["dossier.html"]
