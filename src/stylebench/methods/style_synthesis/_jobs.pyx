"""Python functions on OpenMP's threads, which would otherwise spin beside a pool of Python's."""

from cython.parallel cimport prange


def side_by_side(function, items, int threads):
    """Return `function(item)` for each item. After an error, no further call starts."""
    cdef list results = [None] * len(items)
    cdef Py_ssize_t n, count = len(items)
    for n in prange(count, nogil=True, num_threads=threads, schedule="dynamic"):
        with gil:
            results[n] = function(items[n])
    return results
