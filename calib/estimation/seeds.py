"""Random numbers that depend on the study's seed and the step, and on nothing else."""

import zlib

import numpy as np

from calib.study import Study


def generator(study: Study, purpose: str) -> np.random.Generator:
    return np.random.default_rng([study.record.seed, zlib.crc32(purpose.encode())])


def integer_seed(source: np.random.Generator) -> int:
    """A seed for a library that takes no generator. SALib reads 0 as no seed."""
    return int(source.integers(1, 2**31))
