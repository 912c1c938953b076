"""Every figure that a dossier has."""

from crtreport.figures import style
from crtreport.figures.choice import choice
from crtreport.figures.diagram import diagram
from crtreport.figures.power import power
from crtreport.figures.sensitivity import sensitivity
from crtreport.results.pictures import Picture
from crtreport.words.vocabulary import Words

_FIGURES = {"design": diagram, "choice": choice, "power": power, "sensitivity": sensitivity}


def draw(words: Words) -> dict[str, Picture]:
    report = words.results.report
    pictures = {}
    for name, make in _FIGURES.items():
        # The grant style shows only the design, and allows no text under 11 pt.
        with style.styled(11 if report.style == "grant" and name == "design" else 9):
            if (figure := make(words)) is not None:
                pictures[name] = style.picture(figure, name, "docx" in report.formats)
    return pictures
