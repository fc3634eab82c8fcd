# What is asked of many groups once they are fitted. Part of core.pyx.

cdef extern from "fit/group_likelihoods.h" nogil:
    ctypedef struct fw_likelihood:
        pass

    c.fw_outcome fw_group_likelihoods(const c.fw_groups *groups, const c.fw_point *points,
                                      const c.fw_team *team, fw_likelihood *found)

cdef extern from "fit/sampling_weights.h" nogil:
    c.fw_outcome fw_allow_for_sampling(const c.fw_groups *groups, c.fw_family family, const c.fw_team *team,
                                       c.fw_table table)

cdef extern from "fit/common_shape.h" nogil:
    ctypedef struct fw_common_shape:
        pass

    ctypedef struct fw_group_scale:
        pass

    c.fw_outcome fw_fit_common_shapes(const c.fw_groups *groups, c.fw_family family, size_t size,
                                      c.fw_table separate, const c.fw_team *team, fw_common_shape *shapes,
                                      fw_group_scale *scales)

cdef extern from "inference/group_ends.h" nogil:
    ctypedef struct fw_parameters:
        pass

    ctypedef struct fw_group_quantity:
        c.cbool (*evaluate)(void *, size_t, const fw_parameters *, double *) noexcept nogil
        void *context
        c.cbool has_zero_mass
        double critical_value
        int side

    c.fw_outcome fw_group_ends(const c.fw_groups *groups, const c.fw_model *model, c.fw_table fits,
                               const fw_group_quantity *quantity, const c.fw_team *team, fw_parameters *ends)


@cython.final
@cython.no_gc
cdef class GroupsCall:
    """A Call on the groups of a Layout."""

    cdef Call call
    cdef c.fw_groups groups
    cdef object sizes, offsets  # which `groups` points into

    def __cinit__(self, layout, model, int threads):
        self.call = prepare(layout.rows, model, threads, None)
        self.sizes, self.offsets = layout.sizes, [layout._offsets(column) for column in layout.rows.columns]
        set_groups(self.call, self.sizes, self.offsets, &self.groups)

    cdef c.fw_table table_of(self, table) except *:
        return c.fw_table(reals(table, c.FW_STATISTICS * self.groups.count), self.groups.count)

    cdef int finish(self, int outcome) except -1:
        self.call.finish()
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError("There is not enough memory for these groups.")
        return 0


def group_logliks(layout, model, points):
    """`points` has a Point for each group."""
    cdef GroupsCall g = GroupsCall.__new__(GroupsCall, layout, model, 0)
    found = np.empty((g.groups.count, sizeof(fw_likelihood) // sizeof(double)))
    cdef const double *given = reals(points, 4 * g.groups.count)
    cdef cnp.ndarray records = np.empty(g.groups.count * sizeof(c.fw_point), np.uint8)
    cdef c.fw_point *at = <c.fw_point *>cnp.PyArray_DATA(records)
    cdef size_t i
    for i in range(g.groups.count):
        at[i] = c.fw_point(given[4 * i], given[4 * i + 1], given[4 * i + 2], given[4 * i + 3],
                           g.call.model.family)
    cdef fw_likelihood *to = <fw_likelihood *>reals(found, found.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_group_likelihoods(&g.groups, at, &g.call.source.team, to)
    g.finish(outcome)
    return found[:, 0]


def allow_for_sampling(layout, model, table, int threads):
    """Rewrites the covariances in the table."""
    cdef GroupsCall g = GroupsCall.__new__(GroupsCall, layout, model, threads)
    cdef c.fw_table fits = g.table_of(table)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_allow_for_sampling(&g.groups, g.call.model.family, &g.call.source.team, fits)
    g.finish(outcome)


def fit_common_shapes(layout, model, table, size_t size, int threads):
    """Returns an fw_common_shape for each set, and an fw_group_scale for each group of each set."""
    cdef GroupsCall g = GroupsCall.__new__(GroupsCall, layout, model, threads)
    cdef c.fw_table separate = g.table_of(table)
    shapes, scales = np.empty((g.groups.count // size, 3)), np.empty((g.groups.count // size, size, 3))
    cdef fw_common_shape *to_shapes = <fw_common_shape *>reals(shapes, shapes.size)
    cdef fw_group_scale *to_scales = <fw_group_scale *>reals(scales, scales.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_fit_common_shapes(&g.groups, g.call.model.family, size, separate, &g.call.source.team,
                                       to_shapes, to_scales)
    g.finish(outcome)
    return shapes, scales


cdef c.cbool evaluate_quantity(void *call, size_t count, const fw_parameters *at,
                               double *values) noexcept nogil:
    with gil:
        try:
            points = new_reals(3 * count, 1, <const double *>at).reshape(count, 3)
            found = np.ascontiguousarray((<Call>call).make_pass(points), float)
            memcpy(values, reals(found, count), count * sizeof(double))
        except BaseException as error:
            (<Call>call).error = error
        return (<Call>call).error is None


def group_ends(layout, model, table, quantity, double critical_value, int side):
    """Returns an fw_parameters for each end of each group. `quantity` takes rows of them too."""
    cdef GroupsCall g = GroupsCall.__new__(GroupsCall, layout, model, 0)
    cdef c.fw_table fits = g.table_of(table)
    g.call.make_pass = quantity
    cdef fw_group_quantity q = fw_group_quantity(evaluate_quantity, <void *>g.call, model.zeros == "mixture",
                                                 critical_value, side)
    ends = np.empty((2, g.groups.count, 3))
    cdef fw_parameters *to = <fw_parameters *>reals(ends, ends.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_group_ends(&g.groups, &g.call.model, fits, &q, &g.call.source.team, to)
    g.finish(outcome)
    return ends
