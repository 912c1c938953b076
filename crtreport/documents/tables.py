"""The numbers behind each figure and table, as CSV."""

import csv
import io
import itertools
from collections.abc import Iterator
from typing import Any

Rows = list[dict[str, Any]]


def csv_files(results: dict[str, Any]) -> dict[str, bytes]:
    return {f"{name}.csv": _csv(rows) for name, rows in _tables(results) if rows}


def _csv(rows: Rows) -> bytes:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    text = stream.getvalue()
    # Excel needs a byte-order mark to read anything beyond ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{key} {item}" for key, item in value.items()]
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return value


def _columns(data: dict[str, Any], **names: str) -> Rows:
    return [
        dict(zip(names, row, strict=True))
        for row in zip(*(data[key] for key in names.values()), strict=True)
    ]


def _pairs(data: dict[str, Any]) -> Rows:
    return [
        {"quantity": key, "value": value}
        for key, value in data.items()
        if not isinstance(value, dict)
    ]


def _grid(data: dict[str, Any], cells: Rows) -> Rows:
    points = itertools.product(*data["values"])
    return [
        dict(zip(data["keys"], point, strict=True)) | cell
        for point, cell in zip(points, cells, strict=True)
    ]


def _tables(results: dict[str, Any]) -> Iterator[tuple[str, Rows]]:
    yield "assumptions", [_assumption(key, row) for key, row in results["assumptions"].items()]
    yield "calculation", _pairs(results["facts"] | results["working"] | results["solution"])
    yield "design", _design(results)
    yield (
        "choice_options",
        [{"option": name} | row for name, row in results["choice"]["options"].items()],
    )
    if figure := results["choice"]["figure"]:
        yield _choice(figure)
    for name, axis in (("by_clusters", "clusters"), ("by_size", "size")):
        curve = results["power_curves"][name]
        axis = "recruitment_rate_per_month" if "rate" in curve.get("key", "") else axis
        yield f"power_{name}", _columns(curve, **{axis: "x"}, power="power", low="low", high="high")
    if results["sensitivity"]:
        yield from _sensitivity(results["sensitivity"])
    yield "alternatives", results["alternatives"]
    yield "co_primary", results["co_primary"] and results["co_primary"]["outcomes"]
    for name in ("cheapest", "pilot", "simulation"):
        yield name, _pairs(results[name] or {})
    if results["changes"]:
        rows = results["changes"]["rows"]
        yield (
            "changes",
            [
                {k: row[k] for k in ("key", "outcome", "old", "new")} | (row["alone"] or {})
                for row in rows
            ],
        )


def _assumption(key: str, row: dict[str, Any]) -> dict[str, Any]:
    low, high = row["range"] or (None, None)
    unit = row["unit"] and ("per month" if key == "design.recruitment_rate" else "months")
    rest = {name: row[name] for name in ("default_range", "origin", "source")}
    return {"key": key, "value": row["value"], "low": low, "high": high, "unit": unit} | rest


def _design(results: dict[str, Any]) -> Rows:
    drawing = results["facts"]["diagram"]
    rows = []
    for index, clusters in enumerate(results["solution"]["clusters"]):
        sequence = {
            "sequence": index + 1,
            "clusters": clusters,
            "participants_each": results["working"]["recruited"][index],
        }
        if "rows" not in drawing:
            rows.append(sequence | {"share_treated": drawing["treated"][index]})
            continue
        unit = "months" if "months" in drawing else "periods"
        for start, end, state in drawing["rows"][index]:
            rows.append(sequence | {f"from_{unit}": start, f"to_{unit}": end, "state": state})
    return rows


def _choice(figure: dict[str, Any]) -> tuple[str, Rows]:
    if figure["kind"] == "variance_curve":
        names = {"baseline_months": "baseline", "crossover_months": "crossover"}
        return "variance_curve", _columns(
            figure, **names, multiplier="multiplier", low="low", high="high"
        )
    if figure["kind"] == "shares":
        axis = "baseline_share" if figure["prospective"] else "baseline_ratio"
        return "clusters_by_baseline", [
            {"cac": line["cac"], axis: x, "clusters": clusters}
            for line in figure["lines"]
            for x, clusters in zip(figure["x"], line["clusters"], strict=True)
        ]
    return "cell_information", [
        {"sequence": sequence, "period": period, "variance_ratio": ratio}
        for sequence, row in enumerate(figure["variance_ratio"], 1)
        for period, ratio in enumerate(row, 1)
    ]


def _sensitivity(data: dict[str, Any]) -> Iterator[tuple[str, Rows]]:
    ranking = data["ranking"]
    yield (
        "sensitivity_ranking",
        [
            {name: row[name] for name in ("key", "lowest_power", "highest_power")}
            | dict(
                zip(("clusters_at_low", "clusters_at_high"), row["clusters_at_ends"], strict=True)
            )
            | {f"crosses_target_{item['side']}": item["value"] for item in row["breaks"]}
            for row in ranking
        ],
    )
    yield (
        "sensitivity_one_way",
        [
            {"key": row["key"]} | point
            for row in ranking
            for point in _columns(row, value="values", power="power")
        ],
    )
    yield (
        "sensitivity_clusters",
        _grid(data["table"], [cell for row in data["table"]["rows"] for cell in row]),
    )
    if data["map"]:
        yield (
            "sensitivity_map",
            _grid(data["map"], [{"power": p} for row in data["map"]["power"] for p in row]),
        )
