"""Every figure that a dossier has."""

from typing import Any

from crtreport.figures import style
from crtreport.figures.choice import choice
from crtreport.figures.diagram import diagram
from crtreport.figures.power import power
from crtreport.figures.sensitivity import sensitivity
from crtreport.words.vocabulary import Vocabulary

_FIGURES = {"design": diagram, "choice": choice, "power": power, "sensitivity": sensitivity}


def draw(words: Vocabulary) -> dict[str, dict[str, Any]]:
    """By name: `svg` and, if Word needs it, `png` in base 64."""
    report = words.results["trial"]["report"]
    pictures = {}
    for name, make in _FIGURES.items():
        # The grant style shows only the design, and allows no text under 11 pt.
        with style.styled(11 if report["style"] == "grant" and name == "design" else 9):
            if (figure := make(words)) is not None:
                pictures[name] = style.picture(figure, name, "docx" in report["formats"])
    return pictures
