# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
# cython: freethreading_compatible=True
"""The bridge to the C core. It translates records and releases the GIL, and decides nothing."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from fastweibull._native cimport c

import numpy as np

from fastweibull._native.mixture_records import Candidate, MixtureEstimate
from fastweibull._native.records import METHODS, RANKS, Attempt, Condensed, Estimate, Fault, Rows

cdef extern from "Python.h":
    Py_ssize_t PyNumber_AsSsize_t(object number, void *overflow_error) except? -1

cnp.import_array()

include "call.pxi"
include "condense.pxi"
include "many.pxi"
include "group_likelihoods.pxi"
include "simulation.pxi"
include "mixture.pxi"
include "regression.pxi"
include "regression_groups.pxi"
include "concordance.pxi"


def fit(rows, model, int threads, progress=None):
    cdef Call call = prepare(rows, model, threads, progress)
    cdef c.fw_estimate estimate
    with nogil:
        hold_float_environment()
        c.fw_fit(&call.source, &call.model, &estimate)
    call.finish()
    return estimate_from(&estimate)


def describe_outcome(int outcome):
    return c.fw_describe_outcome(<c.fw_outcome>outcome).decode()


def loglik_at(rows, model, double shape, double scale, double location):
    cdef Call call = prepare(rows, model, 0, None)
    cdef c.fw_tally tally
    cdef double loglik
    with nogil:
        hold_float_environment()
        c.fw_loglik_at(&call.source, call.model.family, shape, scale, location, &tally, &loglik)
    call.finish()
    return loglik, (tally.exact, tally.right, tally.left, tally.interval, tally.zeros)


def ratio_end(rows, model, search):
    cdef Call call = prepare_any(rows, model, 0)
    cdef c.fw_ratio_search s
    s.held, s.origin, s.log_hazard, s.start, s.loglik, s.step, s.limit, s.critical_value = search
    cdef c.fw_outcome outcome
    cdef double end
    with nogil:
        hold_float_environment()
        outcome = c.fw_ratio_end(&call.source, &call.model, &s, &end)
    call.finish()
    return <int>outcome, end


def share_ends(counts, totals, double critical_value):
    """One likelihood-ratio end for each binomial share. The arrays have one shape."""
    ends = np.array(counts, float, order="C")
    cdef double[::1] end = ends.reshape(-1)
    cdef const double[::1] total = np.ascontiguousarray(totals, float).reshape(len(end))
    cdef Py_ssize_t i
    with nogil:
        hold_float_environment()
        for i in range(end.shape[0]):
            end[i] = c.fw_share_end(end[i], total[i], critical_value)
    return ends


def kaplan_meier(rows, model):
    cdef Call call = prepare(rows, model, 1, None)
    cdef cnp.ndarray steps = np.empty((call.source.sample.rows, 4))
    cdef c.fw_survival_step *first_step = <c.fw_survival_step *>cnp.PyArray_DATA(steps)
    cdef c.fw_ordered ordered
    cdef c.fw_outcome outcome
    cdef size_t count = 0
    with nogil:
        hold_float_environment()
        outcome = c.fw_order(&call.source.sample, &call.source.team, &ordered)
        if outcome == c.FW_OK:
            count = c.fw_kaplan_meier(&ordered, first_step)
        c.fw_release_ordered(&ordered)
    call.finish()
    return <int>outcome, fault_from(&ordered.tally), steps[:count].T.copy()


def step_positions(steps, double n):
    """For the result of kaplan_meier."""
    cdef cnp.ndarray plain = np.ascontiguousarray(steps.T), positions = np.empty(len(plain))
    cdef size_t count = len(plain)
    with nogil:
        hold_float_environment()
        c.fw_step_positions(<c.fw_survival_step *>cnp.PyArray_DATA(plain), count, n,
                            <double *>cnp.PyArray_DATA(positions))
    return positions


def row_positions(rows, model):
    """The rows must have a fit by rank regression."""
    cdef Call call = prepare(rows, model, 1, None)
    cdef double[:, ::1] points = np.empty((2, call.source.sample.rows))
    cdef c.fw_ordered ordered
    cdef size_t count = 0
    with nogil:
        hold_float_environment()
        if c.fw_order(&call.source.sample, &call.source.team, &ordered) == c.FW_OK:
            count = c.fw_row_positions(&ordered, call.model.ranks, &points[0, 0], &points[1, 0])
        c.fw_release_ordered(&ordered)
    call.finish()
    return points.base[:, :count]


cdef c.fw_ranges ranges_from(const int64_t[::1] first, const int64_t[::1] end, const double[::1] weight):
    return c.fw_ranges(len(weight), &first[0], &end[0], &weight[0])


def turnbull(size_t classes, rows, windows, double tolerance):
    cdef Call call = Call.__new__(Call)
    call.set_team(1, None)
    cdef c.fw_ranges row_ranges = ranges_from(rows[0], rows[1], rows[2])
    cdef c.fw_ranges window_ranges = ranges_from(windows[0], windows[1], windows[2])
    cdef double[::1] shares = np.empty(classes)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = c.fw_turnbull(classes, row_ranges, window_ranges, tolerance, &call.source.team, &shares[0])
    call.finish()
    if outcome == c.FW_NO_MEMORY:
        raise MemoryError("There is not enough memory for Turnbull's estimate.")
    return outcome == c.FW_OK, shares.base


def gather(rows, model):
    cdef Call call = prepare(rows, model, 1, None)
    cdef c.fw_sample *sample = &call.source.sample
    cdef cnp.ndarray kept = np.empty((sample.rows, 5))
    cdef c.fw_row *first_row = <c.fw_row *>cnp.PyArray_DATA(kept)
    cdef c.fw_tally tally
    cdef size_t count
    memset(&tally, 0, sizeof(tally))
    with nogil:
        hold_float_environment()
        count = c.fw_active_kernel().gather(sample, 0, sample.rows, first_row, &tally)
    return fault_from(&tally), kept[:count].T


def equations(rows, model, parameters, double unit=1):
    cdef Call call = prepare(rows, model, 0, None)
    cdef double[3] at = parameters
    cdef c.fw_equations found
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = c.fw_equations_in_units(&call.source, call.model.family, at, unit, &found)
    call.finish()
    if outcome:
        raise SystemError("unchecked rows reached the likelihood")
    return found.loglik, np.array(found.gradient), np.array(found.hessian)


cdef attempt_from(c.fw_attempt attempt):
    return Attempt(attempt.ending, attempt.parameter, attempt.at_most, *attempt.parameters)


def weibul(rows, model, size_t exact_rows, least, most, bint with_location):
    cdef Call call = prepare(rows, model, 0, None)
    cdef c.fw_box box
    box.least, box.most = least, most
    cdef c.fw_weibul_result result
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = c.fw_weibul(&call.source, exact_rows, &box, with_location, &result)
    call.finish()
    return <int>outcome, result.code, attempt_from(result.three), attempt_from(result.two)


def g07be(cnp.ndarray x, cnp.ndarray ic, double gamma, double tol, maxit, result_type, make_error):
    cdef Call call = Call.__new__(Call)
    cdef c.fw_sample *sample = &call.source.sample
    sample.rows = cnp.PyArray_SIZE(x)
    view(x, sample.rows, &sample.column[<int>c.FW_LOWER])
    if ic is not None:
        view(ic, sample.rows, &sample.column[<int>c.FW_FLAG])
    call.set_team(0, None)
    cdef c.fw_g07be_inputs inputs = c.fw_g07be_inputs(ic is not None, gamma, tol, 0)
    inputs.maxit = PyNumber_AsSsize_t(maxit, NULL)  # clips what does not fit
    cdef c.fw_g07be_outputs out
    with nogil:
        hold_float_environment()
        c.fw_g07be(&call.source, inputs, 0, &out)
    call.finish()
    result = new_tuple(result_type, (out.beta, out.gamma, out.sebeta, out.segam, out.corr, out.dev, out.nit))
    if out.ifail:
        message = (<char *>out.message).decode()
        raise make_error(message, out.ifail, out.code.decode(), result if out.has_iterate else None)
    return result


def default_threads():
    return c.fw_default_threads()


def active_kernel():
    return c.fw_active_kernel().name.decode()


def available_kernels():
    names = []
    while c.fw_available_kernel(len(names)):
        names.append(c.fw_available_kernel(len(names)).name.decode())
    return names


def use_kernel(str name):
    return c.fw_use_kernel(name.encode(errors="replace"))


def apply_vector_math(str function, double[::1] x, double reference=1, family="weibull"):
    """Overwrites x with the active kernel's function of that name, for testing."""
    cdef const c.fw_kernel *kernel = c.fw_active_kernel()
    if function == "log_ratio":
        kernel.log_ratio(&x[0], x.shape[0], reference)
    elif function == "to_hazard":
        kernel.to_hazard(family_from(family), &x[0], x.shape[0])
    elif function == "from_hazard":
        kernel.from_hazard(family_from(family), &x[0], x.shape[0])
    elif function == "exp2":
        kernel.exp2(&x[0], x.shape[0])
    elif function == "log_complement":
        kernel.log_complement(&x[0], x.shape[0])
    elif function == "exp":
        kernel.exp(&x[0], x.shape[0])
    else:
        kernel.exp_complement(&x[0], x.shape[0])
