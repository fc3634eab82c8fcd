# Simulated samples, and what is measured on them. Part of core.pyx.

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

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
        const fw_cohort *cohorts
        const fw_censoring_step *steps
        const fw_class *classes
        size_t cohort_count, step_count, class_count, usual_rows
        double last_failure
        c.cbool has[7]

    ctypedef struct fw_random:
        pass

    ctypedef struct fw_draws:
        double *column[7]
        double *memory
        size_t used

    enum:
        FW_DRAWN_HAZARD
        FW_DRAWN_SOURCE

    fw_random fw_random_stream(uint64_t seed, uint64_t stream)
    c.cbool fw_draw_samples(const fw_study *study, fw_random random, size_t count, fw_draws *draws,
                            int64_t *rows)

    ctypedef struct fw_simulation:
        fw_study study
        fw_weibull population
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

    void fw_residuals(const fw_edf_rows *rows, c.fw_family family, fw_weibull fit, double *residual,
                      double *scratch)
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


cdef cnp.ndarray copied(const double *values, size_t count):
    cdef cnp.ndarray copy = np.empty(count)
    memcpy(cnp.PyArray_DATA(copy), values, count * sizeof(double))
    return copy


cdef fw_weibull weibull_from(population):
    return fw_weibull(population.shape, population.scale, population.location)


cdef fw_study study_from(study) except *:
    cdef fw_study s
    s.cohorts = <fw_cohort *>doubles(study.cohorts, sizeof(fw_cohort))
    s.steps = <fw_censoring_step *>doubles(study.steps, sizeof(fw_censoring_step))
    s.classes = <fw_class *>doubles(study.classes, sizeof(fw_class))
    s.cohort_count, s.step_count, s.class_count = len(study.cohorts), len(study.steps), len(study.classes)
    s.last_failure, s.usual_rows = study.last_failure, study.usual_rows
    for role, name in enumerate(Rows._fields[:<int>c.FW_COLUMNS]):
        s.has[role] = name in study.columns
    return s


def draw_samples(study, uint64_t seed, size_t count):
    """Return the length of each sample, and the columns of fw_draws by name."""
    cdef fw_study s = study_from(study)
    cdef fw_draws draws
    cdef int64_t[::1] lengths = np.empty(count, np.int64)
    cdef c.cbool is_drawn
    s.has[<int>FW_DRAWN_SOURCE] = True
    with nogil:
        is_drawn = fw_draw_samples(&s, fw_random_stream(seed, 0), count, &draws, &lengths[0])
    roles = {name: Rows._fields.index(name) for name in study.columns} | {"source": FW_DRAWN_SOURCE}
    if s.cohort_count:
        roles["hazard"] = FW_DRAWN_HAZARD
    try:
        if not is_drawn:
            raise MemoryError("There is not enough memory for this simulation.")
        columns = {name: copied(draws.column[<int>role], draws.used) for name, role in roles.items()}
        return lengths.base, columns
    finally:
        free(draws.memory)


cdef Call prepare_simulation(study, model, simulations, fw_simulation *s):
    cdef Call call = Call.__new__(Call)
    call.set_model(model)
    call.set_team(0, simulations.progress)
    s.model, s.team, s.samples = &call.model, &call.source.team, simulations.size
    s.seed = simulations.seed()
    s.population, s.study = weibull_from(study.population), study_from(study)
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


def residuals(time, entry, right_truncation, fit, family="weibull"):
    cdef fw_edf_rows rows = fw_edf_rows(len(time), doubles(time), NULL, NULL, doubles(entry),
                                        doubles(right_truncation))
    cdef fw_weibull weibull = weibull_from(fit)
    cdef c.fw_family of = family_from(family)
    cdef double[:, ::1] found = np.empty((2, rows.count))
    with nogil:
        hold_float_environment()
        fw_residuals(&rows, of, weibull, &found[0, 0], &found[1, 0])
    return found.base[0]


def edf_distance(int statistic, const double[::1] residual, suspended, weight):
    cdef fw_edf_rows rows = fw_edf_rows(len(residual), NULL, doubles(suspended), doubles(weight), NULL, NULL)
    cdef double[::1] scratch = np.empty(FW_EDF_SCRATCH_COLUMNS * rows.count)
    cdef double distance
    with nogil:
        hold_float_environment()
        distance = fw_edf_distance(<fw_edf_statistic>statistic, &rows, &residual[0], &scratch[0])
    return distance
