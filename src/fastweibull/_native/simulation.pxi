# Simulated samples, and what is measured on them. Part of core.pyx.

from libc.stdint cimport uint64_t

cdef extern from "inference/simulation.h" nogil:
    ctypedef struct fw_weibull:
        double shape, scale, location

    ctypedef struct fw_cohort:
        pass

    ctypedef struct fw_censoring_step:
        pass

    ctypedef struct fw_class:
        pass

    ctypedef struct fw_study:
        fw_weibull population
        const fw_cohort *cohorts
        const fw_censoring_step *steps
        const fw_class *classes
        size_t cohort_count, step_count, class_count, usual_rows
        double last_failure
        c.cbool has[7]

    ctypedef struct fw_simulation:
        fw_study study
        const c.fw_model *model
        const c.fw_team *team
        uint64_t seed
        size_t samples

    c.fw_outcome fw_simulate_estimates(const fw_simulation *simulation, fw_weibull *estimates)

cdef extern from "inference/edf.h" nogil:
    ctypedef enum fw_edf_statistic:
        pass

    enum:
        FW_EDF_SCRATCH_COLUMNS

    ctypedef struct fw_edf_rows:
        size_t count
        const double *time
        const double *suspended
        const double *weight
        const double *entry
        const double *right_truncation

    ctypedef struct fw_edf_job:
        fw_edf_statistic statistic
        double least
        size_t measured, as_far

    void fw_residuals(const fw_edf_rows *rows, fw_weibull fit, double *residual, double *scratch)
    double fw_edf_distance(fw_edf_statistic statistic, const fw_edf_rows *rows, const double *residual,
                           double *scratch)
    c.fw_outcome fw_count_distances(const fw_simulation *simulation, fw_edf_job *job)

cdef extern from "inference/signed_root.h" nogil:
    ctypedef struct fw_hypothesis:
        const double *intercept
        size_t count
        double first_log_shape, step

    ctypedef struct fw_root_job:
        double reference, tolerance
        const fw_hypothesis *hypotheses
        size_t count
        double *roots
        c.cbool *has_maximum

    c.fw_outcome fw_simulate_signed_roots(const fw_simulation *simulation, fw_root_job *job)


cdef double *doubles(cnp.ndarray array, size_t record_bytes=sizeof(double)) except? NULL:
    """The start of an array that has one record for each place on its first axis. None gives null."""
    if array is None:
        return NULL
    is_plain = type_of(array) == <int>c.FW_F64 and cnp.PyArray_ISCARRAY_RO(array)
    if not is_plain or <size_t>cnp.PyArray_NBYTES(array) != len(array) * record_bytes:
        raise SystemError("an unchecked table reached the core")
    return <double *>cnp.PyArray_DATA(array)


cdef fw_weibull weibull_from(population):
    return fw_weibull(population.shape, population.scale, population.location)


cdef Call prepare_simulation(study, model, simulations, fw_simulation *s):
    cdef Call call = Call.__new__(Call)
    call.set_model(model)
    call.set_team(0, simulations.progress)
    s.model, s.team, s.samples = &call.model, &call.source.team, simulations.size
    s.seed = simulations.seed()
    s.study.population = weibull_from(study.population)
    s.study.cohorts = <fw_cohort *>doubles(study.cohorts, sizeof(fw_cohort))
    s.study.steps = <fw_censoring_step *>doubles(study.steps, sizeof(fw_censoring_step))
    s.study.classes = <fw_class *>doubles(study.classes, sizeof(fw_class))
    s.study.cohort_count, s.study.step_count = len(study.cohorts), len(study.steps)
    s.study.class_count = len(study.classes)
    s.study.last_failure, s.study.usual_rows = study.last_failure, study.usual_rows
    for role, name in enumerate(Rows._fields[:<int>c.FW_COLUMNS]):
        s.study.has[role] = name in study.columns
    return call


cdef int finish_simulation(Call call, c.fw_outcome outcome) except -1:
    call.finish()
    if outcome == c.FW_NO_MEMORY:
        raise MemoryError("There is not enough memory for this simulation.")
    if call.progress is not None:
        call.progress(1.0)
    return 0


def simulate_estimates(study, model, simulations):
    """The shapes, scales and locations."""
    cdef fw_simulation s
    cdef Call call = prepare_simulation(study, model, simulations, &s)
    estimates = np.empty((s.samples, 3))
    cdef fw_weibull *first = <fw_weibull *>doubles(estimates, sizeof(fw_weibull))
    with nogil:
        hold_float_environment()
        outcome = fw_simulate_estimates(&s, first)
    finish_simulation(call, outcome)
    return estimates.T


def count_distances(study, model, simulations, int statistic, double least):
    """How many samples had an estimate, and how many of those were at the least distance or more."""
    cdef fw_simulation s
    cdef Call call = prepare_simulation(study, model, simulations, &s)
    cdef fw_edf_job job = fw_edf_job(<fw_edf_statistic>statistic, least, 0, 0)
    with nogil:
        hold_float_environment()
        outcome = fw_count_distances(&s, &job)
    finish_simulation(call, outcome)
    return job.measured, job.as_far


def simulate_signed_roots(study, model, simulations, hypotheses, double reference, double tolerance):
    """A row of roots for each sample, and whether its likelihood has a maximum."""
    cdef fw_simulation s
    cdef Call call = prepare_simulation(study, model, simulations, &s)
    cdef size_t count = len(hypotheses)
    cdef cnp.ndarray records = np.empty(count * sizeof(fw_hypothesis), np.uint8)
    cdef cnp.ndarray roots = np.empty((simulations.size, count)), has_maximum = np.empty(len(roots), bool)
    cdef fw_hypothesis *record = <fw_hypothesis *>cnp.PyArray_DATA(records)
    for i, (intercept, first_log_shape, step) in enumerate(hypotheses):
        record[i] = fw_hypothesis(doubles(intercept), len(intercept), first_log_shape, step)
    cdef fw_root_job job = fw_root_job(reference, tolerance, record, count, <double *>cnp.PyArray_DATA(roots),
                                       <c.cbool *>cnp.PyArray_DATA(has_maximum))
    with nogil:
        hold_float_environment()
        outcome = fw_simulate_signed_roots(&s, &job)
    finish_simulation(call, outcome)
    return roots, has_maximum


def residuals(time, entry, right_truncation, fit):
    cdef fw_edf_rows rows = fw_edf_rows(len(time), doubles(time), NULL, NULL, doubles(entry),
                                        doubles(right_truncation))
    cdef fw_weibull weibull = weibull_from(fit)
    cdef double[:, ::1] found = np.empty((2, rows.count))
    with nogil:
        hold_float_environment()
        fw_residuals(&rows, weibull, &found[0, 0], &found[1, 0])
    return found.base[0]


def edf_distance(int statistic, const double[::1] residual, suspended, weight):
    cdef fw_edf_rows rows = fw_edf_rows(len(residual), NULL, doubles(suspended), doubles(weight), NULL, NULL)
    cdef double[::1] scratch = np.empty(FW_EDF_SCRATCH_COLUMNS * rows.count)
    cdef double distance
    with nogil:
        hold_float_environment()
        distance = fw_edf_distance(<fw_edf_statistic>statistic, &rows, &residual[0], &scratch[0])
    return distance
