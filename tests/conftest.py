import os

# Tests run side by side, and BLAS threads would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pickle

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.running import QUICK, Checkout
from tests.trials import trial

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """once(name, make) is a folder that `make` filled, for the first worker to ask."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def folder(name, make):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / f"{name}.done").exists():
                (shared / name).mkdir(exist_ok=True)
                make(shared / name)
                (shared / f"{name}.done").touch()
        return shared / name

    return folder


@pytest.fixture(scope="session")
def built(once):
    """built(path) is every output of an example or starter, by its name."""
    from tests.building import build

    def outputs(path):
        def make(folder):
            (folder / "files").write_bytes(pickle.dumps(build(path)))

        return pickle.loads((once(f"built-{path.stem}", make) / "files").read_bytes())

    return outputs


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, with a small trial.yaml."""
    found = Checkout(tmp_path)
    found.write(trial(**QUICK))
    return found


@pytest.fixture
def ran(tmp_path, once):
    """The same, once that trial has been built."""

    def make(folder):
        first = Checkout(folder)
        first.write(trial(**QUICK))
        first.run()

    return Checkout(tmp_path, copy_of=once("ran", make))
