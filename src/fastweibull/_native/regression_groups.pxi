# Regressions on many samples that lie one after another. Part of core.pyx.

cdef extern from "regression/signed_roots.h" nogil:
    ctypedef struct fw_design_groups:
        fw_design whole
        size_t count
        const int64_t *bounds

    ctypedef struct fw_group_statistics:
        pass

    ctypedef struct fw_regressions:
        fw_regression_options options
        double *coefficients
        double *covariance
        fw_group_statistics *statistics

    ctypedef struct fw_design_roots:
        size_t count
        const double *gradients
        double *roots
        c.cbool *has_maximum

    c.fw_outcome fw_regress_groups(const fw_design_groups *groups, const c.fw_team *team,
                                   fw_regressions *found)
    c.fw_outcome fw_find_design_roots(fw_design_source observed, double shape,
                                      const fw_design_groups *samples, const fw_design_roots *found)


cdef fw_design_groups design_groups(DesignCall d, bounds) except *:
    """The design must have no factors. `bounds` has each group's first row, and then the end of the last."""
    cdef fw_design_groups groups
    groups.whole, groups.count = d.source.design, len(bounds) - 1
    groups.bounds = integers(bounds, len(bounds))
    is_in_order = np.all(np.diff(bounds, prepend=0, append=int(groups.whole.sample.rows)) >= 0)
    is_dense = d.size == groups.whole.scale_columns + groups.whole.shape_columns <= FW_MOST_DESIGN_COLUMNS
    if not (is_in_order and is_dense):
        raise SystemError("unchecked groups reached the core")
    return groups


def regress_groups(design, model, bounds, bint robust, int threads, progress):
    """Returns the coefficients, covariances and fw_group_statistics, with the groups on the first axis."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, progress)
    cdef fw_design_groups groups = design_groups(d, bounds)
    coefficients, covariance = np.empty((groups.count, d.size)), np.empty((groups.count, d.size, d.size))
    statistics = np.empty((groups.count, sizeof(fw_group_statistics) // sizeof(double)))
    cdef fw_regressions found
    memset(&found, 0, sizeof(found))
    found.options.shape, found.options.is_robust = d.call.model.shape, robust
    found.coefficients = reals(coefficients, coefficients.size)
    found.covariance = reals(covariance, covariance.size)
    found.statistics = <fw_group_statistics *>reals(statistics, statistics.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_regress_groups(&groups, &d.source.team, &found)
    d.finish(outcome)
    return coefficients, covariance, statistics


def design_roots(design, model, samples, bounds, gradients):
    """Returns the `roots` and `has_maximum` of fw_design_roots, for samples drawn from the design's fit."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, 0, None)
    cdef DesignCall drawn = DesignCall.__new__(DesignCall, samples, model, 0, None)
    cdef fw_design_groups groups = design_groups(drawn, bounds)
    roots, has_maximum = np.empty((groups.count, len(gradients))), np.zeros(groups.count, bool)
    cdef fw_design_roots found = fw_design_roots(len(gradients), reals(gradients, len(gradients) * d.size),
                                                 reals(roots, roots.size),
                                                 <c.cbool *>cnp.PyArray_DATA(has_maximum))
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_find_design_roots(d.source, d.call.model.shape, &groups, &found)
    d.finish(outcome)
    return roots, has_maximum
