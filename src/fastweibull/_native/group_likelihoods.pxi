# Every group's log-likelihood, each at a point of its own. Part of core.pyx.

cdef extern from "fit/group_likelihoods.h" nogil:
    ctypedef struct fw_group_likelihood:
        pass

    c.fw_outcome fw_group_likelihoods(const c.fw_groups *groups, const c.fw_point *points,
                                      c.cbool with_location, const c.fw_team *team,
                                      fw_group_likelihood *found)


def group_likelihoods(rows, model, sizes, offsets, points, int threads):
    """`points` has an fw_point in each row, and the result an fw_group_likelihood."""
    cdef Call call = prepare(rows, model, threads, None)
    cdef c.fw_groups groups
    set_groups(call, sizes, offsets, &groups)
    cdef cnp.ndarray at = np.ascontiguousarray(points, float).reshape(groups.count, 4)
    cdef cnp.ndarray found = np.empty((groups.count, sizeof(fw_group_likelihood) // sizeof(double)))
    cdef const c.fw_point *first_point = <c.fw_point *>cnp.PyArray_DATA(at)
    cdef fw_group_likelihood *first_found = <fw_group_likelihood *>cnp.PyArray_DATA(found)
    cdef bint with_location = call.model.location_rule != c.FW_LOCATION_FIXED
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_group_likelihoods(&groups, first_point, with_location, &call.source.team, first_found)
    call.finish()
    if outcome == c.FW_NO_MEMORY:
        raise MemoryError("There is not enough memory for these likelihoods.")
    return found
