# Many groups, and one sample in many places. Part of core.pyx.

cdef Py_ssize_t ROWS_BETWEEN_POLLS = 1 << 21


cdef int64_t *integers(cnp.ndarray array, Py_ssize_t size) except NULL:
    is_plain = type_of(array) == <int>c.FW_I64 and cnp.PyArray_ISCARRAY_RO(array)
    if not is_plain or cnp.PyArray_SIZE(array) != size:
        raise SystemError("unchecked indices reached the core")
    return <int64_t *>cnp.PyArray_DATA(array)


cdef int set_groups(Call call, sizes, offsets, c.fw_groups *groups) except -1:
    groups.count = len(sizes)
    groups.whole = call.source.sample
    groups.rows = integers(sizes, groups.count)
    cdef int role
    for role in range(<int>c.FW_COLUMNS):
        groups.offset[role] = NULL if offsets[role] is None else integers(offsets[role], groups.count)
    return 0


def fit_groups(rows, model, sizes, offsets, int threads, progress):
    cdef Call call = prepare(rows, model, threads, progress)
    cdef c.fw_groups groups
    set_groups(call, sizes, offsets, &groups)
    cdef cnp.ndarray statistics = np.zeros((c.FW_STATISTICS, groups.count))
    cdef c.fw_table table = c.fw_table(<double *>cnp.PyArray_DATA(statistics), groups.count)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = c.fw_fit_groups(&groups, &call.model, &call.source.team, table)
    call.finish()
    if outcome == c.FW_NO_MEMORY:
        raise MemoryError("There is not enough memory for these fits.")
    return statistics


def count_codes(codes, int64_t least, counts):
    """Every code less `least` must be an index of `counts`."""
    cdef Py_ssize_t first = 0, rows = len(codes)
    cdef const int64_t *code = integers(codes, rows)
    cdef int64_t *count = integers(counts, len(counts))
    cdef bint is_sorted = True
    while first < rows:
        with nogil:
            is_sorted &= c.fw_count_codes(code + first, min(rows - first, ROWS_BETWEEN_POLLS), least, count)
            is_sorted &= first == 0 or code[first - 1] <= code[first]
        first += ROWS_BETWEEN_POLLS
        PyErr_CheckSignals()
    return is_sorted


def place_by_code(codes, int64_t least, places, cnp.ndarray column):
    """`places` has the first place for each code, and is used up."""
    cdef Py_ssize_t first = 0, rows = len(codes)
    cdef const int64_t *code = integers(codes, rows)
    cdef int64_t *place = integers(places, len(places))
    cdef cnp.ndarray placed = np.empty(rows, column.dtype)
    cdef char *to = cnp.PyArray_BYTES(placed)
    cdef c.fw_column cells
    view(column, rows, &cells)
    while first < rows:
        with nogil:
            c.fw_place_by_code(code + first, min(rows - first, ROWS_BETWEEN_POLLS), least, place, cells, to)
        first += ROWS_BETWEEN_POLLS
        cells.data += ROWS_BETWEEN_POLLS * cells.stride
        PyErr_CheckSignals()
    return placed


def sum_rows(rows, model, int kind, point, int threads):
    cdef Call call = prepare(rows, model, threads, None)
    cdef c.fw_point at
    at.location, at.reference, at.shape, at.intercept = point
    at.family = call.model.family
    cdef c.fw_sums sums
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = c.fw_sum(&call.source, <c.fw_pass>kind, &at, &sums)
    call.finish()
    if outcome == c.FW_NO_MEMORY:
        raise MemoryError("There is not enough memory for this fit.")
    return fault_from(&sums.tally), (<char *>&sums)[:sizeof(sums)]


cdef c.cbool sum_remotely(void *context, c.fw_pass kind, const c.fw_point *at,
                          c.fw_sums *sums) noexcept nogil:
    cdef c.fw_sums part
    with gil:
        try:
            point = at.location, at.reference, at.shape, at.intercept
            for packed in (<Call>context).make_pass(<int>kind, point):
                if <size_t>len(packed) != sizeof(part):
                    raise RuntimeError("Every worker needs the same release of fastweibull.")
                memcpy(&part, <const char *>packed, sizeof(part))
                c.fw_merge_sums(sums, &part)
        except BaseException as error:
            (<Call>context).error = error
        return (<Call>context).error is None


def fit_remotely(pilot, model, make_pass):
    cdef Call call = prepare(pilot, model, 1, None)
    call.make_pass = make_pass
    call.source.remote = sum_remotely
    cdef c.fw_estimate estimate
    with nogil:
        hold_float_environment()
        c.fw_fit(&call.source, &call.model, &estimate)
    call.finish()
    return estimate_from(&estimate)
