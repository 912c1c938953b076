"""Reading a results.json of any released format."""

import json
from pathlib import Path
from typing import Any

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading.text import open_text

FORMAT = 1


def read_results(path: Path) -> dict[str, Any]:
    """The file in today's format. A later format adds its migration here."""

    def refuse(message: str) -> TrialError:
        return TrialError(Fault(message, file=str(path)))

    with open_text(path, limits.TABLE_BYTES) as file:
        try:
            results = json.load(file)
        except (ValueError, RecursionError):
            raise refuse("this is not JSON; give a results.json that crtreport wrote") from None
    if not isinstance(results, dict) or not isinstance(results.get("format"), int):
        raise refuse("this has no `format`; give a results.json that crtreport wrote")
    if results["format"] != FORMAT:
        raise refuse(f"this has format {results['format']}; upgrade crtreport to read it")
    solution = results.get("solution")
    if not (
        isinstance(results.get("trial"), dict)
        and isinstance(solution, dict)
        and all(isinstance(solution.get(key), int | float) for key in ("power", "participants"))
        and all(_is_counts(solution.get(key)) for key in ("clusters", "required_clusters"))
    ):
        raise refuse("its `trial` or `solution` is incomplete; give the file as it was written")
    return results


def _is_counts(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1 and all(isinstance(k, int) for k in value)
