"""Which way time runs in a layout's table, and in what order."""

import itertools
import re
from collections.abc import Callable, Sequence

from crtreport.reading import period_order
from crtreport.reading.layout_table import names
from crtreport.reading.layout_table.account import LayoutDoubt
from crtreport.reading.layout_table.columns import Columns
from crtreport.reading.layout_table.rows import Rows

Grid = list[list[float | None]]


def transposed(grid: Grid) -> Grid:
    return [list(column) for column in zip(*grid, strict=True)]


def _only_start(grid: Grid) -> bool:
    """Whether no row returns to control, as none does in a wedge."""
    seen = [[cell for cell in row if cell is not None] for row in grid]
    return all(row == sorted(row) for row in seen)


def run_down(grid: Grid, rows: Rows, columns: Columns, doubts: list[LayoutDoubt]) -> bool:
    """Whether the periods are the rows. Names decide; the pattern only raises a doubt."""
    tops = [[cells[column.index] for column in columns.data] for _, cells in rows.head]
    tops.append([column.heading for column in columns.data])
    sides = [column.cells for column in columns.labels]
    corners = [names.sense(column.heading) for column in columns.labels]

    def all_are(lists: list[list[str]], test: Callable[[str], object]) -> bool:
        return any(any(texts) and all(map(test, filter(None, texts))) for texts in lists)

    def are_names(text: str) -> bool:
        return not re.fullmatch(r"([vx]|var|col|column|step|wave)? ?[\d ]+", names.words(text))

    turned = transposed(grid)
    wedge_across, wedge_down = _only_start(grid), _only_start(turned)
    top_is_time = all_are(tops, lambda t: names.may_be_period(t) or names.sense(t) == "time")
    top_is_sequences = all_are(tops, lambda t: names.is_sequence(t) or names.sense(t) == "sequence")
    top_is_sequences &= len(columns.data) > 1
    side_is_time = all_are(sides, names.is_period)
    if top_is_time or all_are(sides, names.is_sequence):
        if top_is_sequences and not top_is_time:
            doubts.append(LayoutDoubt("direction"))
        return False
    dated = all_are(sides, names.may_be_period)
    timed = [c for c in columns.labels if names.sense(c.heading) == "time"]
    numbered = any(names.rise(column.cells) for column in timed)
    plainly_across = wedge_across and not wedge_down
    if top_is_sequences or (dated and timed):
        return True
    if side_is_time:  # Or each sequence is named by when it starts.
        doubts += [LayoutDoubt("direction")] * plainly_across
        return not plainly_across
    if "sequence" in corners and not timed and not (dated and wedge_down and not wedge_across):
        return False
    hinted = dated or numbered
    above = [[*map(names.sense, c.headings), *names.axes(c.heading)] for c in timed]
    if hinted and any("sequence" in senses for senses in above):
        return True
    if hinted and all_are(tops[-1:], are_names) and (timed or not plainly_across):
        return True
    hinted |= all_are(tops[-1:], lambda t: re.fullmatch(r"control|intervention|s\d+", t.lower()))
    if turned == grid or plainly_across:
        return False
    if hinted and wedge_down and 1 not in grid[0]:
        raise ValueError(
            "the periods may run down the side or along the top; name the rows "
            "Period 1, Period 2 and so on, or else Sequence 1, Sequence 2"
        )
    if hinted or (wedge_down and not wedge_across and len(grid) > 2):
        doubts.append(LayoutDoubt("direction"))
    return False


def in_order(labels: Sequence[str], doubts: list[LayoutDoubt]) -> list[int]:
    """The periods' indices in order of time, since a pivot table puts P10 before P2."""
    order = list(range(len(labels)))
    lettered = all(len(text) == 1 and text.isalpha() for text in labels)
    if len(labels) < 3 or lettered or not all(0 < len(text) < 40 for text in labels):
        return order
    relative = any(
        re.fullmatch(r"\D*[-−]\d+|pre.*|post.*|\D*line|follow.*", t.lower()) for t in labels
    )
    places = None if relative and not period_order.dates(labels) else period_order.positions(labels)
    if not places or len(set(places)) < len(places):
        return order
    if falls := sum(a > b for a, b in itertools.pairwise(places)):
        # Months and weeks start again in a new year.
        absolute = re.search(r"\d{4}|^(period|p|t|time) ?\d", names.words(labels[0]))
        if falls == 1 and places[-1] < places[0] and not absolute:
            return order
        order.sort(key=places.__getitem__)
        doubts.append(LayoutDoubt("reordered"))
    if len({b - a for a, b in itertools.pairwise(sorted(places))}) > 1:
        doubts.append(LayoutDoubt("uneven"))
    return order
