# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""The bridge to the C core. It translates records and releases the GIL, and decides nothing."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN
from libc.string cimport memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from fastweibull cimport _c as c

import numpy as np

from fastweibull._records import Attempt, Estimate, Fault

cdef extern from "Python.h":
    Py_ssize_t PyNumber_AsSsize_t(object number, void *overflow_error) except? -1

cnp.import_array()

cdef double SECONDS_BETWEEN_POLLS = 0.1
cdef object new_tuple = tuple.__new__


cdef int type_of(cnp.ndarray array) noexcept:
    """The fw_type of an array, or -1."""
    cdef int number = cnp.PyArray_TYPE(array)
    cdef Py_ssize_t size = cnp.PyArray_ITEMSIZE(array)
    if not cnp.PyArray_ISNOTSWAPPED(array):
        return -1
    if number == cnp.NPY_DOUBLE:
        return c.FW_F64
    if number == cnp.NPY_FLOAT:
        return c.FW_F32
    if number == cnp.NPY_BOOL or number == cnp.NPY_UBYTE:
        return c.FW_U8
    if cnp.PyTypeNum_ISSIGNED(number):
        return c.FW_I64 if size == 8 else c.FW_I32 if size == 4 else c.FW_I16 if size == 2 else c.FW_I8
    return -1


cpdef bint is_readable(values):
    return cnp.PyArray_CheckExact(values) and type_of(values) >= 0


cpdef bint is_vector(values):
    return is_readable(values) and cnp.PyArray_NDIM(values) == 1


def are_aligned_vectors(rows):
    """Whether the columns need no conversion."""
    first = (<tuple>rows)[0]
    if not is_vector(first):
        return False
    cdef int role
    for role in range(1, <int>c.FW_COLUMNS):
        column = (<tuple>rows)[role]
        if column is not None and not (is_vector(column) and len(column) == len(first)):
            return False
    return True


cdef int view(cnp.ndarray array, size_t rows, c.fw_column *column) except -1:
    """Points a column along the last axis."""
    cdef int last = cnp.PyArray_NDIM(array) - 1
    if type_of(array) < 0 or last < 0 or <size_t>cnp.PyArray_DIM(array, last) != rows:
        raise SystemError("an unchecked column reached the core")
    column.data = cnp.PyArray_BYTES(array)
    column.stride = cnp.PyArray_STRIDE(array, last)
    column.type = <c.fw_type>type_of(array)
    return 0


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class Call:
    """One call's inputs in C's terms, and any exception that arises while C runs."""

    cdef c.fw_source source
    cdef c.fw_model model
    cdef double constants[7]
    cdef double next_poll
    cdef object progress, error

    cdef int set_model(self, model) except -1:
        shape, scale, location, bounds, _method, _ranks, zeros, missing, anchor = <tuple>model
        self.model.shape = NAN if shape is None else shape
        self.model.scale = NAN if scale is None else scale
        if isinstance(location, str):
            self.model.location_rule = c.FW_LOCATION_FIT if location == "fit" else c.FW_LOCATION_HARPER
        else:
            self.model.location = location
        self.model.least_location, self.model.most_location = bounds
        self.model.anchor = NAN
        if anchor is not None:
            self.model.anchor, self.model.anchor_log_hazard = anchor

        cdef c.fw_sample *sample = &self.source.sample
        sample.floor = c.fw_floor_for(&self.model)
        sample.drop_missing = missing == "drop"
        if not isinstance(zeros, str):
            sample.zeros = c.FW_ZEROS_REPLACED
            sample.zero_replacement = zeros
        elif zeros != "error":
            sample.zeros = c.FW_ZEROS_SET_APART
        return 0

    cdef int set_rows(self, rows) except -1:
        cdef c.fw_sample *sample = &self.source.sample
        cdef cnp.ndarray lower = (<tuple>rows)[0]
        sample.rows = cnp.PyArray_DIM(lower, cnp.PyArray_NDIM(lower) - 1)
        sample.flag_means_exact = (<tuple>rows)[<int>c.FW_COLUMNS]
        cdef int role
        for role in range(<int>c.FW_COLUMNS):
            column = (<tuple>rows)[role]
            if isinstance(column, float):
                self.constants[role] = column
                sample.column[role] = c.fw_column(<const char *>&self.constants[role], 0, c.FW_F64)
            elif column is not None:
                view(column, sample.rows, &sample.column[role])
        return 0

    cdef void set_team(self, int threads, progress) noexcept:
        self.source.team = c.fw_team(threads, proceed, <void *>self)
        self.progress = progress

    cdef bint poll(self, size_t done, size_t tasks) noexcept:
        try:
            PyErr_CheckSignals()
            if self.progress is not None:
                self.progress(done / tasks)
        except BaseException as error:
            self.error = error
        return self.error is None

    cdef int finish(self) except -1:
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        return 0


cdef c.cbool proceed(void *call, size_t done, size_t tasks) noexcept nogil:
    """Takes the GIL now and then, so that Ctrl-C and the progress callback are heard."""
    cdef double time = now()
    if (<Call>call).next_poll == 0:
        (<Call>call).next_poll = time + SECONDS_BETWEEN_POLLS
    if time < (<Call>call).next_poll:
        return True
    (<Call>call).next_poll = time + SECONDS_BETWEEN_POLLS
    with gil:
        return (<Call>call).poll(done, tasks)


cdef Call prepare(rows, model, int threads, progress):
    cdef Call call = Call.__new__(Call)
    call.set_model(model)
    call.set_rows(rows)
    call.set_team(threads, progress)
    return call


cdef fault_from(const c.fw_tally *tally):
    if not tally.fault.kind:
        return None
    return Fault(tally.fault.kind, tally.fault.role, tally.fault.row, tally.alike_faults)


cdef estimate_from(const c.fw_estimate *e):
    cdef const c.fw_covariance *v = &e.covariance
    cdef const c.fw_tally *t = &e.tally
    return new_tuple(Estimate, (
        <int>e.outcome, e.iterations, e.shape, e.scale, e.location, e.loglik,
        v.shape, v.shape_scale, v.scale, v.shape_location, v.scale_location, v.location, e.ceiling,
        t.exact, t.right, t.left, t.interval, t.zeros, t.missing, fault_from(t),
    ))


def fit(rows, model, int threads, progress=None):
    cdef Call call = prepare(rows, model, threads, progress)
    cdef c.fw_estimate estimate
    with nogil:
        c.fw_fit(&call.source, &call.model, &estimate)
    call.finish()
    return estimate_from(&estimate)


def kaplan_meier(rows, model):
    cdef Call call = prepare(rows, model, 1, None)
    cdef cnp.ndarray steps = np.empty((call.source.sample.rows, 4))
    cdef c.fw_survival_step *first_step = <c.fw_survival_step *>cnp.PyArray_DATA(steps)
    cdef c.fw_ordered ordered
    cdef c.fw_outcome outcome
    cdef size_t count = 0
    with nogil:
        outcome = c.fw_order(&call.source.sample, &ordered)
        if outcome == c.FW_OK:
            count = c.fw_kaplan_meier(&ordered, first_step)
        c.fw_release_ordered(&ordered)
    return <int>outcome, fault_from(&ordered.tally), steps[:count].T.copy()


def gather(rows, model):
    cdef Call call = prepare(rows, model, 1, None)
    cdef c.fw_sample *sample = &call.source.sample
    cdef cnp.ndarray kept = np.empty((sample.rows, 5))
    cdef c.fw_row *first_row = <c.fw_row *>cnp.PyArray_DATA(kept)
    cdef c.fw_tally tally
    cdef size_t count
    memset(&tally, 0, sizeof(tally))
    with nogil:
        count = c.fw_active_kernel().gather(sample, 0, sample.rows, first_row, &tally)
    return fault_from(&tally), kept[:count].T


def equations(rows, model, parameters):
    cdef Call call = prepare(rows, model, 0, None)
    cdef double[3] at = parameters
    cdef c.fw_equations found
    cdef c.fw_outcome outcome
    with nogil:
        outcome = c.fw_equations_at(&call.source, at, &found)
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


def apply_vector_math(str function, double[::1] x, double reference=1):
    """Overwrites x with the active kernel's log_ratio, exp or exp_complement, for testing."""
    cdef const c.fw_kernel *kernel = c.fw_active_kernel()
    if function == "log_ratio":
        kernel.log_ratio(&x[0], x.shape[0], reference)
    elif function == "exp":
        kernel.exp(&x[0], x.shape[0])
    else:
        kernel.exp_complement(&x[0], x.shape[0])
