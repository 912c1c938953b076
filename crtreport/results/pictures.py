"""What the figures hand to the documents."""

from crtreport.results.dossier import Results
from crtreport.results.record import record


@record
class Picture:
    svg: str
    png: str | None = None
    """In base 64, if Word needs it."""


@record
class Drawn:
    results: Results
    pictures: dict[str, Picture]
    trial_file: str
    """The text to embed in the PDF."""
