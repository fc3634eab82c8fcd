# Arrays and options in C's terms, and C's records in Python's. Part of core.pyx.

from libc.math cimport fabs, rint

from fastweibull._native.records import FAMILIES, RowOptions


cdef extern from "runtime/clock.h" nogil:
    double fw_seconds()

# The first line of each `with nogil` block that computes with reals. It lasts to the end of that block.
cdef extern from "runtime/float_environment.h" nogil:
    """
    #define hold_float_environment() FW_HOLD_FLOAT_ENVIRONMENT
    """
    void hold_float_environment()

cdef double SECONDS_BETWEEN_POLLS = 0.1
cdef Py_ssize_t ROWS_SAMPLED = 128
cdef object new_tuple = tuple.__new__, ZERO = 0.0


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


def holds_fractions(column):
    """Whether a column has numbers that are not whole. A large one is judged by evenly spread rows."""
    if not cnp.PyArray_Check(column) or type_of(column) not in (c.FW_F64, c.FW_F32):
        return False
    cdef cnp.flatiter rows = cnp.PyArray_IterNew(column)
    cdef Py_ssize_t row = 0, size = cnp.PyArray_SIZE(column)
    cdef bint is_single = type_of(column) == c.FW_F32
    cdef double value
    cdef float single
    while row < size:
        cnp.PyArray_ITER_GOTO1D(rows, row)
        if is_single:
            memcpy(&single, cnp.PyArray_ITER_DATA(rows), sizeof(float))
            value = single
        else:
            memcpy(&value, cnp.PyArray_ITER_DATA(rows), sizeof(double))
        if fabs(value - rint(value)) > 1e-6 * value > 0:
            return True
        row += (size // ROWS_SAMPLED) | 1
    return False


cdef int view(cnp.ndarray array, size_t rows, c.fw_column *column) except -1:
    """Points a column along the last axis."""
    cdef int last = cnp.PyArray_NDIM(array) - 1
    if type_of(array) < 0 or last < 0 or <size_t>cnp.PyArray_DIM(array, last) != rows:
        raise SystemError("an unchecked column reached the core")
    column.data = cnp.PyArray_BYTES(array)
    column.stride = cnp.PyArray_STRIDE(array, last)
    column.type = <c.fw_type>type_of(array)
    return 0


cdef c.fw_family family_from(name) except *:
    return c.FW_WEIBULL if name == "exponential" else <c.fw_family><int>FAMILIES.index(name)


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class Call:
    """One call's inputs in C's terms, and any exception that arises while C runs."""

    cdef c.fw_source source
    cdef c.fw_model model
    cdef double constants[7]
    cdef double next_poll
    cdef object progress, error, make_pass

    cdef int set_model(self, model) except -1:
        (shape, scale, location, bounds, method, ranks, zeros, missing, corrects, fixed_hazard,
         _, family) = <tuple>model
        if method != "mle":
            self.model.method = <c.fw_method><int>METHODS.index(method)
            self.model.ranks = <c.fw_ranks><int>RANKS.index(ranks)
        self.model.corrects_bias = corrects
        self.model.shape = NAN if shape is None else shape
        if family != "weibull":
            self.model.family = family_from(family)
            if family == "exponential":
                self.model.shape = 1
        self.model.scale = NAN if scale is None else scale
        if isinstance(location, str):
            self.model.location_rule = c.FW_LOCATION_FIT if location == "fit" else c.FW_LOCATION_HARPER
        else:
            self.model.location = location
        self.model.least_location, self.model.most_location = bounds
        self.model.fixed_time = NAN
        if fixed_hazard is not None:
            self.model.fixed_time, self.model.fixed_log_hazard = fixed_hazard
        return self.set_screening(zeros, missing, c.fw_floor_for(&self.model))

    cdef int set_screening(self, zeros, missing, double floor) except -1:
        cdef c.fw_sample *sample = &self.source.sample
        sample.floor = floor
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
    """Takes the GIL now and then, so that Ctrl-C is noticed and progress is reported."""
    cdef double time = fw_seconds()
    if (<Call>call).next_poll == 0:
        (<Call>call).next_poll = time + SECONDS_BETWEEN_POLLS
    if time < (<Call>call).next_poll:
        return True
    (<Call>call).next_poll = time + SECONDS_BETWEEN_POLLS
    with gil:
        return (<Call>call).poll(done, tasks)


cdef Call prepare(rows, model, int threads, progress):
    cdef Call call = Call.__new__(Call)
    if type(model) is RowOptions:
        call.set_screening(model.zeros, model.missing, model.floor)
    else:
        call.set_model(model)
    call.set_rows(rows)
    call.set_team(threads, progress)
    return call


cdef fault_from(const c.fw_tally *tally):
    if not tally.fault.kind:
        return None
    return Fault(tally.fault.kind, tally.fault.role, tally.fault.row, tally.alike_faults)


cdef inline number(double value):
    """Half of an estimate's statistics are usually 0, and making each anew would show in a small fit."""
    return ZERO if value == 0 else <object>value


cdef estimate_from(const c.fw_estimate *e):
    cdef double[<int>c.FW_STATISTICS] statistics
    c.fw_list_statistics(e, statistics)
    cdef tuple fields = PyTuple_New(c.FW_STATISTICS + 1)
    cdef int i
    for i in range(c.FW_STATISTICS + 1):
        if i == c.FW_STATISTICS:
            field = fault_from(&e.tally)
        else:  # those before the shape are whole numbers
            field = <object><int>statistics[i] if i < c.FW_STATISTIC_SHAPE else number(statistics[i])
        Py_INCREF(field)
        PyTuple_SET_ITEM(fields, i, field)
    return new_tuple(Estimate, fields)
