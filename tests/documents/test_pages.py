"""What the printed page looks like: its gaps, its type and its characters."""

import pytest
from weasyprint.formatting_structure.boxes import LineBox, TextBox

from crtreport.documents import pdf
from crtreport.documents.markup import Markups
from crtreport.documents.notes import with_long_cells_as_notes
from crtreport.errors import BuildError
from crtreport.figures.draw import draw
from tests.building import build, pdf_pages, results_of, words_of
from tests.trials import ROOT, trial

LONG = "It comes from a review of earlier trials in like settings, adjusted for case mix. " * 33
UNASSIGNED = "\u0378"


def test_a_long_cell_becomes_one_note_however_often_it_is_used():
    row = f"<tr><td>ICC</td><td>a &lt; b. {LONG}</td></tr>"
    table, note = with_long_cells_as_notes(f"<table>{row * 2}</table>").split("</table>")
    assert table.count("<td>ICC</td><td>a &lt; b. It comes") == table.count("<sup>a</sup>") == 2
    assert len(table) < 300
    assert note.count(f"a &lt; b. {LONG.strip()}") == 1


@pytest.mark.slow
def test_long_sources_leave_no_page_nearly_blank():
    mapping = trial(
        outcome={"effect": {"value": 0.3, "source": f"{LONG}First."}},
        correlation={"icc": {"value": 0.05, "source": f"{LONG}Second."}},
        report={"formats": ["pdf"]},
    )
    pages = pdf_pages(build(mapping)["dossier.pdf"])
    assert min(map(len, pages[:-1])) > 700
    assert all(end in " ".join(pages) for end in ("First.", "Second."))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "kind", "place"),
    [
        ({"title": f"A {UNASSIGNED}"}, "pdf", "the PDF"),
        ({"title": "A", "cluster": [UNASSIGNED, UNASSIGNED]}, "docx", "the figures"),
    ],
)
def test_a_character_that_no_font_has_is_named(heading, kind, place):
    with pytest.raises(BuildError, match=rf"(?s){place} would show boxes.*U\+0378.*install a font"):
        build(trial(report={"formats": [kind]}) | {"trial": heading})


@pytest.mark.slow
def test_so_is_one_that_only_a_figure_of_the_pdf_holds(caplog):
    svg = f"<svg xmlns='http://www.w3.org/2000/svg'><text y='20'>{UNASSIGNED}</text></svg>"
    with pytest.raises(BuildError, match=r"U\+0378"):
        pdf.write(pdf.lay_out(svg, floating=False), None)
    assert "notdef" not in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["masihambisane", "pithia"])
def test_the_grant_style_has_at_most_15_characters_and_six_lines_an_inch(name):
    mapping = results_of(ROOT / "config" / f"{name}.yaml").trial
    words = words_of(mapping | {"report": {"style": "grant", "formats": ["pdf"]}})
    document = pdf.lay_out(Markups(words, draw(words)).render("pdf"), floating=False)
    measured = set()
    for page in document.pages:
        for line in (box for box in page._page_box.descendants() if isinstance(box, LineBox)):
            text = "".join(box.text for box in line.descendants() if isinstance(box, TextBox))
            assert not text or 96 / line.height <= 6
            if len(text) >= 30:  # About two inches: a word or two can be as narrow as "little".
                assert len(text) / (line.width / 96) <= 15, text
                measured.add(line.element_tag)
    assert {"p", "td", "caption", "figcaption"} <= measured


@pytest.mark.parametrize(
    "end", ["\n</p>", " <em>n</em> people.</p>", ' <span class="unbroken">1:2</span></p>']
)
def test_no_word_is_stranded_on_a_line_at_any_width(end):
    words = "we took the size and the type of each ward as they were in the list of"
    html = "".join(f'<p style="width: {width}px">{words}{end}' for width in range(200, 620, 3))
    for page in pdf.lay_out(html, floating=False).pages:
        for box in page._page_box.descendants():
            lines = [line for line in getattr(box, "children", ()) if isinstance(line, LineBox)]
            assert all(line.width > box.width / 2 for line in lines[:-1])
