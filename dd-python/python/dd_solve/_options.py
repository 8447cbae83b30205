"""Keyword arguments as the compiled module's options."""

from numbers import Number
from typing import Any

import numpy as np

from . import _native
from ._arrays import compressed, flat, rows_of, table, working_type


def native_options(options: dict[str, Any]) -> _native.Options:
    """An option that is None is left at its default."""
    native = _native.Options()
    for name, value in options.items():
        if value is None:
            continue
        if isinstance(value, bool | np.bool_):
            native.set(name, "true" if value else "false")
        elif isinstance(value, str | Number):
            native.set(name, str(value))
        elif name == "gradient":
            matrix = compressed(name, value)
            native.set_gradient(rows_of(name, matrix, np.float64, wide=True), matrix.shape[1])
        else:
            array = table(name, value)
            native.set_table(name, array.shape, flat(name, array, working_type(array)))
    return native
