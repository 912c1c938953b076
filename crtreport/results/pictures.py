"""What the figures hand to the documents."""

from crtreport.results.record import record


@record
class Picture:
    svg: str
    png: str | None = None
    """In base 64, if Word needs it."""
