# Condensed rows. Part of core.pyx.

cdef extern from "fit/fit.h" nogil:
    ctypedef struct fw_condensed:
        c.fw_source source
        c.fw_tally tally
        double *memory

    c.fw_outcome fw_condense(const c.fw_source *source, double origin, double most_shape,
                             fw_condensed *condensed)
    c.fw_outcome fw_find_first_failure(const c.fw_source *source, double *first_failure, c.fw_tally *tally)
    void fw_release_condensed(fw_condensed *condensed)
    void fw_fit_and_keep(const c.fw_source *source, const c.fw_model *model, c.fw_estimate *estimate,
                         fw_condensed *kept)

cdef extern from "fit/condensed_fit.h" nogil:
    size_t FW_LEAST_CONDENSED_ROWS

cdef extern from "fit/condensing_error.h" nogil:
    double FW_CONDENSING_TOLERANCE
    double fw_condensing_error(const c.fw_source *source, c.fw_family family, const c.fw_estimate *estimate)

MIN_CONDENSED_ROWS = FW_LEAST_CONDENSED_ROWS
CONDENSING_TOLERANCE = FW_CONDENSING_TOLERANCE


cdef column_from(const c.fw_column *column, size_t rows):
    if column.data == NULL:
        return None
    if column.stride == 0:
        return (<const double *>column.data)[0]
    cdef cnp.ndarray values = np.empty(rows)
    memcpy(cnp.PyArray_DATA(values), column.data, rows * sizeof(double))
    return values


cdef condensed_from(const fw_condensed *condensed):
    cdef const c.fw_source *source = &condensed.source
    cdef const c.fw_tally *t = &condensed.tally
    cdef size_t rows = source.sample.rows
    columns = [column_from(&source.sample.column[role], rows) for role in range(<int>c.FW_COLUMNS)]
    counts = t.exact, t.right, t.left, t.interval, t.zeros, t.missing
    return Condensed(Rows(*columns, True), source.binning.origin, source.binning.width, counts)


cdef Call prepare_any(data, model, int threads):
    """For Rows or Condensed."""
    if not isinstance(data, Condensed):
        return prepare(data, model, threads, None)
    cdef Call call = prepare(data.rows, model, threads, None)
    cdef c.fw_column column
    if data.width > 0:
        for role in range(<int>c.FW_COLUMNS):
            column = call.source.sample.column[role]
            is_whole = column.stride == sizeof(double) or (column.stride == 0 and role > <int>c.FW_WEIGHT)
            if not (column.type == c.FW_F64 and is_whole if column.data else role != <int>c.FW_WEIGHT):
                raise SystemError("these are not condensed rows")
    call.source.sample.zeros = c.FW_ZEROS_AS_VALUES
    call.source.binning.origin, call.source.binning.width = data.origin, data.width
    return call


def first_failure(rows, model, int threads=0):
    """The first bad row, and the least exact value or upper bound."""
    cdef Call call = prepare(rows, model, threads, None)
    cdef c.fw_tally tally
    cdef double first
    with nogil:
        hold_float_environment()
        fw_find_first_failure(&call.source, &first, &tally)
    call.finish()
    return fault_from(&tally), first


def condense(rows, model, double most_shape=NAN, origin=None, int threads=0):
    """The first bad row; and rows with the same likelihood up to that shape, or None if there are none.

    With no shape, the bins are as fine as a modest table allows. The rows serve every location up to
    `origin`: by default the model's own, or the first failure if that is to be estimated.
    """
    if origin is None:
        origin = model.location
        if isinstance(origin, str):
            fault, origin = first_failure(rows, model, threads)
            if fault:
                return fault, None
    cdef Call call = prepare(rows, model, threads, None)
    cdef double start = origin
    cdef fw_condensed condensed
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_condense(&call.source, start, most_shape, &condensed)
    try:
        call.finish()
        has_rows = outcome == c.FW_OK or outcome == c.FW_EMPTY
        return fault_from(&condensed.tally), condensed_from(&condensed) if has_rows else None
    finally:
        fw_release_condensed(&condensed)


def fit_and_keep(rows, model, int threads, progress=None):
    """As `fit`, with the condensed rows if the estimate came from such."""
    cdef Call call = prepare(rows, model, threads, progress)
    cdef c.fw_estimate estimate
    cdef fw_condensed kept
    with nogil:
        hold_float_environment()
        fw_fit_and_keep(&call.source, &call.model, &estimate, &kept)
    try:
        call.finish()
        return estimate_from(&estimate), condensed_from(&kept) if kept.memory else None
    finally:
        fw_release_condensed(&kept)


def fit_condensed(condensed, model):
    """The estimate, with the counts of the original rows, and the bound on its error."""
    cdef Call call = prepare_any(condensed, model, 1)
    cdef c.fw_estimate estimate
    cdef c.fw_tally *t = &estimate.tally
    cdef double error
    with nogil:
        hold_float_environment()
        c.fw_fit(&call.source, &call.model, &estimate)
        error = fw_condensing_error(&call.source, call.model.family, &estimate)
    call.finish()
    t.exact, t.right, t.left, t.interval, t.zeros, t.missing = condensed.counts
    return estimate_from(&estimate), error
