# Mixtures, cure models and known modes. Part of core.pyx.

cdef extern from "mixture/mixture.h" nogil:
    ctypedef struct fw_terms:
        c.fw_team team

    ctypedef struct fw_quadratic:
        double *x
        double *gradient
        double *information
        double value

    ctypedef struct fw_candidate:
        double shape[2]
        double scale[2]
        double log_odds, loglik
        double failures[2]

    ctypedef struct fw_mixture_estimate:
        int finding
        fw_candidate best, runner_up, set_aside, boundary
        double covariance[5][5]
        double last_time
        int starts, passes

    c.fw_outcome fw_make_terms(const c.fw_source *source, fw_terms *terms, c.fw_tally *tally)
    void fw_release_terms(fw_terms *terms)
    c.fw_outcome fw_fit_mixture(const fw_terms *terms, const c.fw_estimate *single,
                                c.cbool second_never_fails, fw_mixture_estimate *estimate)
    c.fw_outcome fw_mixture_loglik(const fw_terms *terms, fw_quadratic *at)

cdef extern from "mixture/checksum.h" nogil:
    unsigned long long fw_checksum(const c.fw_sample *sample)

cdef extern from "mixture/modes.h" nogil:
    ctypedef struct fw_modes:
        size_t count
        fw_terms *terms
        c.fw_team team

    c.fw_outcome fw_allocate_modes(size_t count, fw_modes *modes)
    void fw_release_modes(fw_modes *modes)
    c.fw_outcome fw_modes_loglik(fw_modes *modes, fw_quadratic *at)
    c.fw_outcome fw_fit_modes(fw_modes *modes, double *coordinates, double *loglik, double *covariance)


cdef candidate_from(const fw_candidate *p):
    if p.loglik == -INFINITY:
        return None
    return Candidate((p.shape[0], p.shape[1]), (p.scale[0], p.scale[1]), p.log_odds, p.loglik,
                     (p.failures[0], p.failures[1]))


def fit_mixture(rows, model, bint second_never_fails, int threads, progress=None):
    """The outcome, the Estimate of one Weibull, and a MixtureEstimate if the outcome is FW_OK."""
    cdef Call call = prepare(rows, model, threads, progress)
    cdef c.fw_estimate single
    cdef fw_terms terms
    cdef c.fw_tally tally
    cdef fw_mixture_estimate e
    cdef c.fw_outcome outcome
    memset(&tally, 0, sizeof(tally))
    with nogil:
        hold_float_environment()
        c.fw_fit(&call.source, &call.model, &single)
    call.finish()
    with nogil:
        hold_float_environment()
        outcome = fw_make_terms(&call.source, &terms, &tally)
        if outcome == c.FW_OK:
            outcome = fw_fit_mixture(&terms, &single, second_never_fails, &e)
        fw_release_terms(&terms)
    call.finish()
    if outcome:
        return <int>outcome, estimate_from(&single), None
    return 0, estimate_from(&single), MixtureEstimate(
        e.finding, candidate_from(&e.best), candidate_from(&e.runner_up), candidate_from(&e.set_aside),
        candidate_from(&e.boundary), tuple([e.covariance[i // 5][i % 5] for i in range(25)]), e.last_time,
        e.starts, e.passes)


@cython.final
@cython.internal
cdef class Quadratic:
    """The arrays behind an fw_quadratic."""

    cdef fw_quadratic at
    cdef cnp.ndarray x, gradient, matrix

    def __cinit__(self, coordinates, size_t size):
        self.x = np.array(coordinates, float).reshape(size)
        self.gradient, self.matrix = np.zeros(size), np.zeros((size, size))
        self.at = fw_quadratic(<double *>cnp.PyArray_DATA(self.x), <double *>cnp.PyArray_DATA(self.gradient),
                               <double *>cnp.PyArray_DATA(self.matrix), 0)

    cdef int finish(self, Call call, c.fw_outcome outcome) except -1:
        call.finish()
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError(describe_outcome(outcome))
        return 0

    cdef result(self, Call call, c.fw_outcome outcome):
        """The log-likelihood, gradient and Hessian. Out of range, they are -inf and zeros."""
        self.finish(call, outcome)
        if outcome:
            return -INFINITY, np.zeros_like(self.gradient), np.zeros_like(self.matrix)
        cdef size_t i, j, size = len(self.gradient)
        cdef double *cells = self.at.information
        for i in range(size):
            for j in range(i + 1):
                cells[i * size + j] = cells[j * size + i] = -cells[i * size + j]
        return self.at.value, self.gradient, self.matrix


@cython.final
cdef class MixtureLikelihood:
    """A sample's terms, for a search in Python that evaluates them many times. One thread may use it."""

    cdef Call call
    cdef fw_terms terms

    def __cinit__(self, rows, model):
        cdef c.fw_tally tally
        cdef c.fw_outcome outcome
        memset(&tally, 0, sizeof(tally))
        self.call = prepare(rows, model, 0, None)
        with nogil:
            hold_float_environment()
            outcome = fw_make_terms(&self.call.source, &self.terms, &tally)
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError(describe_outcome(outcome))
        if outcome:
            fw_release_terms(&self.terms)  # which leaves no terms, and a log-likelihood that matches no fit

    def __dealloc__(self):
        fw_release_terms(&self.terms)

    def at(self, coordinates):
        cdef Quadratic found = Quadratic(coordinates, 5)
        cdef c.fw_outcome outcome
        with nogil:
            hold_float_environment()
            outcome = fw_mixture_loglik(&self.terms, &found.at)
        return found.result(self.call, outcome)


@cython.final
cdef class ModesLikelihood:
    """The terms of each mode's failures, and last of the rows with no mode. One thread may use it."""

    cdef Call call
    cdef fw_modes modes

    def __cinit__(self, list groups, model):
        cdef c.fw_tally tally
        cdef c.fw_outcome outcome = fw_allocate_modes(len(groups) - 1, &self.modes)
        cdef size_t j
        for j, rows in enumerate(groups):
            if outcome not in (c.FW_OK, c.FW_EMPTY):
                break
            memset(&tally, 0, sizeof(tally))
            self.call = prepare(rows, model, 1, None)
            with nogil:
                hold_float_environment()
                outcome = fw_make_terms(&self.call.source, &self.modes.terms[j], &tally)
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError(describe_outcome(outcome))
        if outcome not in (c.FW_OK, c.FW_EMPTY):
            raise SystemError("unchecked rows reached the core")
        self.modes.team = self.call.source.team

    def __dealloc__(self):
        fw_release_modes(&self.modes)

    def at(self, coordinates):
        cdef Quadratic found = Quadratic(coordinates, 2 * self.modes.count)
        cdef c.fw_outcome outcome
        with nogil:
            hold_float_environment()
            outcome = fw_modes_loglik(&self.modes, &found.at)
        return found.result(self.call, outcome)

    def maximise(self, start):
        """The coordinates, log-likelihood and covariance at a distinct maximum; or None."""
        cdef Quadratic found = Quadratic(start, 2 * self.modes.count)
        cdef c.fw_outcome outcome
        with nogil:
            hold_float_environment()
            outcome = fw_fit_modes(&self.modes, found.at.x, &found.at.value, found.at.information)
        found.finish(self.call, outcome)
        return None if outcome else (found.x, found.at.value, found.matrix)


def checksum(rows, model):
    cdef Call call = prepare(rows, model, 1, None)
    cdef unsigned long long total
    with nogil:
        total = fw_checksum(&call.source.sample)
    return total
