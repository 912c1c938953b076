"""Every output of a build, by its path in the results folder."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from crtreport.documents import pandoc, pango, pdf
from crtreport.documents.markup import OPTIONAL_PARTS, Markups
from crtreport.documents.tables import csv_files
from crtreport.errors import BuildError, Unfinished
from crtreport.results.pictures import Picture
from crtreport.results.stored import dumped
from crtreport.words.vocabulary import Words

GRANT_PAGES = 2
_UNFITTED = "Without the PDF to measure, nothing was dropped to fit the grant style's two pages."
_NEEDS = {"dossier.pdf": pango.weasyprint, "dossier.docx": pandoc.program}


def lacking(names: Iterable[str]) -> dict[str, str]:
    """Those of these documents that this machine cannot make, and what each one needs."""
    advice = {}
    for name in filter(_NEEDS.__contains__, names):
        try:
            _NEEDS[name]()
        except BuildError as error:
            advice[name] = str(error)
    return advice


def documents(
    words: Words,
    drawn: Callable[[], dict[str, Picture]],
    trial_file: str,
    start_word: Callable[[Sequence[str]], Callable[[], bytes]] | None = None,
    sized: Callable[[], dict[str, Picture]] | None = None,
) -> dict[str, bytes]:
    """In the order of publishing, so that the PDF comes last.

    `drawn` waits for the figures, and `sized` for blanks of their sizes, which come sooner.
    `start_word` has `word_file` run elsewhere meanwhile, and returns what waits for it.
    """
    results, report = words.results, words.results.report
    advice = lacking(f"dossier.{kind}" for kind in report.formats)
    formats = [kind for kind in report.formats if f"dossier.{kind}" not in advice]
    files = {f"tables/{name}": content for name, content in csv_files(results).items()}
    files["results.json"] = json.dumps(dumped(results), indent=1, allow_nan=False).encode() + b"\n"
    for name in ("paragraph", "review"):
        files[f"{name}.txt"] = words.text(f"{name}.html").encode() + b"\n"

    grant, drawn = report.style == "grant", cache(drawn)
    markups = Markups(words, sized() if sized and not grant else drawn())
    kept, pages = _fit_to_grant(markups) if grant and "pdf" in formats else (OPTIONAL_PARTS, None)
    started = start_word(kept) if start_word and "docx" in formats else None
    if "pdf" in formats:
        pages = pages or pdf.lay_out(markups.render("pdf"), finish=lambda: markups.sources(drawn()))
        printed = pdf.write(pages, None if grant else trial_file)
    markups.pictures = pictures = drawn()
    files |= {f"figures/{name}.svg": picture.svg.encode() for name, picture in pictures.items()}
    if "html" in formats:
        files["dossier.html"] = markups.render("html", kept).encode()
    if "docx" in formats:
        files["dossier.docx"] = started() if started else word_file(words, pictures, kept)
    if "pdf" in formats:
        files["dossier.pdf"] = printed
    if advice:
        unfitted = [_UNFITTED] if grant and "dossier.pdf" in advice else []
        raise Unfinished("\n".join([*unfitted, *advice.values()]), files)
    return files


def word_file(words: Words, pictures: dict[str, Picture], kept: Sequence[str]) -> bytes:
    from crtreport.documents import word
    from crtreport.documents.word import stand_ins

    report, title = words.results.report, words.results.heading.title

    def write(shown: dict[str, Picture]) -> bytes:
        html = Markups(words, shown).render("docx", kept)
        return word.write(html, report.paper, report.style == "grant", title)

    return stand_ins.written(write, pictures)


def _fit_to_grant(markups: Markups) -> tuple[tuple[str, ...], Any]:
    for dropped in range(len(OPTIONAL_PARTS) + 1):
        kept = OPTIONAL_PARTS[dropped:]
        document = pdf.lay_out(markups.render("pdf", kept), floating=False)
        if len(document.pages) <= GRANT_PAGES:
            return kept, document
    raise BuildError(
        "The dossier does not fit the grant style's two pages. "
        "Shorten the title and names, or use report: {style: protocol}."
    )
