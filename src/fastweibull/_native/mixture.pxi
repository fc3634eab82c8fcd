# Mixtures and cure models. Part of core.pyx.

cdef extern from "mixture/mixture.h" nogil:
    ctypedef struct fw_terms:
        c.fw_team team

    ctypedef struct fw_candidate:
        double shape[2]
        double scale[2]
        double log_odds, loglik
        double failures[2]

    ctypedef struct fw_mixture_estimate:
        int finding
        fw_candidate best, rival, set_aside, escape
        double covariance[5][5]
        double last_time
        int starts, passes

    c.fw_outcome fw_make_terms(const c.fw_source *source, fw_terms *terms, c.fw_tally *tally)
    void fw_release_terms(fw_terms *terms)
    c.fw_outcome fw_fit_mixture(const fw_terms *terms, const c.fw_estimate *single,
                                c.cbool second_never_fails, fw_mixture_estimate *estimate)
    c.fw_outcome fw_mixture_loglik(const fw_terms *terms, const double *coordinates, double *loglik,
                                   double *gradient)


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
        e.finding, candidate_from(&e.best), candidate_from(&e.rival), candidate_from(&e.set_aside),
        candidate_from(&e.escape), tuple([e.covariance[i // 5][i % 5] for i in range(25)]), e.last_time,
        e.starts, e.passes)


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
        cdef double[5] point = coordinates
        cdef double[5] gradient
        cdef double loglik
        with nogil:
            hold_float_environment()
            fw_mixture_loglik(&self.terms, point, &loglik, gradient)
        self.call.finish()
        return loglik, np.array(gradient)
