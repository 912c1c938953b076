"""Reading pilot data: every row and column is accounted for, and what was read is said.

No message or account quotes a whole row, and nothing below the cluster-period reaches a result.
"""

from pathlib import Path, PureWindowsPath

import numpy as np

from crtreport.engine.arrays import Array, Integers
from crtreport.evidence.pilot_data import PilotData
from crtreport.evidence.pilot_table import labels, unused
from crtreport.evidence.pilot_table.measurements import Measurements, measurements
from crtreport.evidence.pilot_table.periods import periods
from crtreport.evidence.pilot_table.rows import Rows
from crtreport.results.evidence import Doubt, PilotTable
from crtreport.trial.pilot_request import PilotRequest

_MANY_DROPPED = 0.2


def read(path: Path, request: PilotRequest) -> tuple[PilotData, PilotTable, Array]:
    """The data, the account of their reading, and each cluster's size."""
    rows = Rows(path, request)
    labels.drop_unlabelled(rows)
    found = measurements(rows)
    cluster, condition = labels.clusters(rows), labels.conditions(rows)
    period, time = periods(rows, cluster, found.people)
    person = labels.participants(rows, cluster)
    unused.check(rows, unused.Reading(cluster, period, condition, found))
    if sum(count for why, count in rows.dropped.items() if why != "empty") > _MANY_DROPPED * len(
        rows.kept
    ):
        rows.doubts.append(Doubt(kind="many_dropped"))
    data, header = _summarised(cluster, period, condition, person, found), rows.table.header
    account = PilotTable(
        file=PureWindowsPath(request.file).name,
        columns={role: header[place] for role, place in rows.table.places.items()},
        unused=[name for name in unused.names(rows.table).values() if name],
        unnamed_columns=rows.table.row_names + list(unused.names(rows.table).values()).count(""),
        note_lines=rows.table.title_lines + rows.table.note_lines,
        rows_kept=len(cluster),
        dropped=rows.dropped,
        form=found.form,
        measurements=round(float(found.people.sum())),
        people=None if person is None else int(person.max()) + 1,
        events=found.events,
        event_value=found.event_value,
        time=time,
        doubts=rows.doubts,
    )
    return data, account, _sizes(data, cluster, found, time == "continuous")


def _sizes(data: PilotData, cluster: Integers, found: Measurements, continuous: bool) -> Array:
    sizes = np.bincount(cluster, found.people if found.weight is None else found.weight)
    if continuous:
        return sizes.astype(float)
    # A cluster is not small for having been seen in few periods.
    cells = np.unique(labels.joint(data.cluster, data.period), return_index=True)[1]
    return np.asarray(sizes / np.bincount(data.cluster[cells]))


def _summarised(
    cluster: Integers,
    period: Integers,
    condition: Integers,
    person: Integers | None,
    found: Measurements,
) -> PilotData:
    entry = labels.joint(cluster, period, condition, *([] if person is None else [person]))
    weight = found.count if found.weight is None else found.weight

    def totals(values: Array) -> Array:
        sums = np.zeros(int(entry.max()) + 1)
        np.add.at(sums, entry, values)  # Unlike bincount, this copies neither array.
        return sums

    def labelled(values: Integers) -> Integers:
        each = np.empty(len(count), np.int64)
        each[entry] = values
        return each

    count, total = totals(found.count), totals(weight)
    mean = totals(weight * found.value) / total
    apart = mean[entry]
    apart -= found.value
    return PilotData(
        cluster=labelled(cluster),
        period=labelled(period),
        condition=labelled(condition),
        participant=None if person is None else labelled(person),
        count=count,
        mean=mean,
        within=float(found.squares + np.einsum("i,i,i", weight, apart, apart)),
        weight=None if found.weight is None else total,
        residual=found.residual if count.max() == 1 else None,
    )
