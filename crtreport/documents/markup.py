"""The dossier as HTML, in the form that each medium needs."""

import base64
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from unicodedata import normalize

import font_source_sans_pro
import font_source_serif_pro
from markupsafe import Markup

from crtreport.documents.notes import with_long_cells_as_notes
from crtreport.results.pictures import Picture
from crtreport.words.vocabulary import Words

FONTS = {
    name: Path(package.font_files_ttf[name])
    for package, names in (
        (font_source_serif_pro, ("SourceSerifPro", "SourceSerifProIt", "SourceSerifProSemibold")),
        (font_source_sans_pro, ("SourceSansPro", "SourceSansProIt", "SourceSansProSemibold")),
    )
    for name in names
}
OPTIONAL_PARTS = ("assumptions", "sources", "working", "diagram", "sensitivity")
"""In the order in which the grant style drops them."""
LABEL, REFERENCE, WIDE_SPACE = "CaptionLabel", "CrossReference", "WideSpace"
"""Marks that pass through pandoc, for what it cannot put in a Word file itself."""
_POWER_OF_TEN = re.compile("<svg.*?</svg>|<[^>]*>|×10(⁻[⁰¹²³⁴-⁹]+)", re.DOTALL)


def data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _source(picture: Picture) -> str:
    return data_url("image/svg+xml", picture.svg.encode())


@cache
def _typeset(latex: str) -> bytes:
    from ziamath.config import config
    from ziamath.zmath import Latex

    config.svg2, config.precision = False, 2
    return str(Latex(latex, size=14, color="#1d2329").svg()).encode()


def _raised(found: re.Match[str]) -> str:
    """Our fonts have no superscript minus."""
    return f"×10<sup>{normalize('NFKC', found[1])}</sup>" if found[1] else found[0]


class Markups:
    """`medium` is pdf, html or docx. The templates are the same; pictures and equations differ."""

    def __init__(self, words: Words, pictures: dict[str, Picture]) -> None:
        self.words, self.pictures = words, pictures
        self.medium = "html"
        self.numbers: dict[str, dict[str, int]] = {}
        self._earlier = self.numbers
        self._kept: Sequence[str] | None = None
        words.offer(
            picture=self._picture,
            equation=self._equation,
            font=self._font,
            label=self._label,
            ref=self._ref,
        )

    def render(self, medium: str, kept: Sequence[str] = OPTIONAL_PARTS) -> str:
        self.medium, cited = medium, self.words.cited
        self.words.offer(medium=medium, kept=kept)
        if kept != self._kept:
            self._kept = kept
            cited.clear()
        # A pass refers ahead by what the last one found, and is redone if it finds otherwise.
        for _ in range(2):
            self._earlier, self.numbers = self.numbers, {"Figure": {}, "Table": {}}
            known, html = len(cited), self.words.render("dossier.html")
            if (self.numbers, len(cited)) == (self._earlier, known):
                break
        return with_long_cells_as_notes(_POWER_OF_TEN.sub(_raised, html))

    def sources(self, pictures: dict[str, Picture]) -> dict[str, str]:
        """For the PDF's address of each present picture, that of the one to take its place."""
        return {_source(self.pictures[name]): _source(each) for name, each in pictures.items()}

    def _label(self, kind: str, name: str) -> str:
        number = self.numbers[kind].setdefault(name, len(self.numbers[kind]) + 1)
        return self._marked(f"{kind} {number}", LABEL)

    def _ref(self, kind: str, name: str) -> str:
        return self._marked(f"{kind} {self._earlier.get(kind, {}).get(name, '??')}", REFERENCE)

    def _marked(self, text: str, mark: str) -> str:
        if self.medium == "docx":
            return Markup('<span data-custom-style="{}">{}</span>').format(mark, text)
        # As an entity, which squeezing a phrase's spaces leaves alone.
        return Markup("&nbsp;").join(text.split())

    def _picture(self, name: str, alt: str) -> Markup:
        picture, alt = self.pictures[name], Markup.escape(alt).striptags()
        if self.medium == "html":  # Inline, so that the page's fonts reach it.
            opening = Markup('<svg role="img" aria-label="{}"').format(alt)
            return opening + Markup(picture.svg.removeprefix("<svg"))
        if self.medium == "pdf":
            return Markup('<img src="{}" alt="{}">').format(_source(picture), alt)
        return Markup('<img src="data:image/png;base64,{}" alt="{}">').format(picture.png, alt)

    def _equation(self, alt: str, caller: Callable[[], str]) -> Markup:
        latex = " ".join(str(caller()).split())
        if self.medium == "docx":
            from latex2mathml.converter import convert

            latex = latex.replace(r"\qquad", rf"\text{{{WIDE_SPACE}}}")
            latex = latex.replace(r"\mathrm", r"\text")  # LibreOffice would slant each letter.
            return Markup("<p>{}</p>").format(Markup(convert(latex, display="block")))
        # WeasyPrint flattens MathML into wrong text.
        source = data_url("image/svg+xml", _typeset(latex))
        return Markup('<p class="equation"><img src="{}" alt="{}"></p>').format(source, alt)

    def _font(self, name: str) -> str:
        return (
            f"font:{name}"
            if self.medium == "pdf"
            else data_url("font/ttf", FONTS[name].read_bytes())
        )
