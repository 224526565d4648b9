from importlib import import_module

import pytest
from threadpoolctl import ThreadpoolController


@pytest.fixture(scope="session")
def openmp():
    import_module("seiswrap.kernels._native")
    return ThreadpoolController().select(user_api="openmp")


@pytest.fixture(params=[1, 3], ids="{} threads".format)
def threads(request, openmp):
    """OpenMP is held to this many. Under scripts/sanitize the test also runs on each instruction set."""
    with openmp.limit(limits=request.param):
        yield request.param
