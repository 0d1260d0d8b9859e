"""Settings for the workers and for the commands that tests start, which inherit this environment."""

import gc
import os

# Each core has a worker, so further BLAS threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without cached bytecode, each of some hundred commands would parse the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# A worker holds millions of lasting objects, from sympy above all, which the default would sweep too often.
gc.set_threshold(200_000)
