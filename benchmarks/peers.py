"""python -m benchmarks.peers

Records lme4's and geepack's fits in tests/reference/fits.json.
Needs R: apt-get install r-cran-lme4 r-cran-geepack.
"""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.measuring import ROOT
from tests import generalised

FAMILIES = {"binary": "binomial", "count": "poisson", "continuous": "gaussian"}
SEEDS = range(4)


def version(package):
    """None if R or the package is absent."""
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", "-e", f"cat(format(packageVersion('{package}')))"]
    return subprocess.run(command, capture_output=True, text=True).stdout or None


def in_r(fitter, family, model, frames):
    """Each fit's CPU seconds, coefficients, standard errors, and SDs or correlations."""
    parts = [model.structure, *["effect"] * model.random_effect, *["cohort"] * model.cohort]
    command = ["Rscript", Path(__file__).with_suffix(".R"), fitter, FAMILIES[family.kind]]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{index}.csv") for index in range(len(frames))]
        for frame, file in zip(frames, files, strict=True):
            if fitter != "geeglm" and not model.cohort:
                frame = frame.groupby(["cluster", "period", "treated"], as_index=False).sum()
            frame.to_csv(file, index=False)
        command += [family.link, ",".join(parts), *files]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    width = frames[0].period.nunique() + 1
    return [
        {
            "seconds": row[0],
            "coefficients": row[1 : 1 + width],
            "errors": row[1 + width : 1 + 2 * width],
            "parameters": row[1 + 2 * width :],
        }
        for row in ([float(x) for x in line.split()] for line in printed.splitlines())
    ]


def record():
    sources = {
        "tight": f"lme4 {version('lme4')} glmer, nAGQ = 1, bobyqa, tolPwrss = 1e-13",
        "geeglm": f"geepack {version('geepack')} geeglm, epsilon = 1e-10",
    }
    lines = []
    for fitter, cases in (("tight", generalised.MIXED), ("geeglm", generalised.MARGINAL)):
        for name, (family, model, options) in cases.items():
            frames = [generalised.draw(seed, family, **options) for seed in SEEDS]
            for seed, fit in zip(SEEDS, in_r(fitter, family, model, frames), strict=True):
                del fit["seconds"]
                lines.append(
                    json.dumps({"case": name, "seed": seed, "source": sources[fitter]} | fit)
                )
    (ROOT / "tests/reference/fits.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
