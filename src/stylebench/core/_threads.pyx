"""Python functions on OpenMP's threads, which would otherwise spin idly against a pool's."""

from cython.parallel cimport prange


def side_by_side(function, items, int threads):
    """Return a function's result for each item, or raise the error of the first that failed."""
    cdef int i, count = len(items)
    cdef list results = [None] * count, errors = [None] * count
    for i in prange(count, nogil=True, num_threads=threads, schedule="dynamic"):
        call(function, items, i, results, errors)
    for error in filter(None, errors):
        raise error
    return results


cdef void call(function, items, int position, list results, list errors) noexcept with gil:
    try:
        results[position] = function(items[position])
    except BaseException as error:
        errors[position] = error
