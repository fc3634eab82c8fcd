# Regression. Part of core.pyx.

from cpython.mem cimport PyMem_Free, PyMem_Malloc

from fastweibull._native.records import BadCell, DesignSums, Refusal, RegressionEstimate

cdef extern from "regression/screen.h" nogil:
    enum:
        FW_MOST_DESIGN_COLUMNS

    ctypedef struct fw_design:
        c.fw_sample sample
        size_t scale_columns, shape_columns
        const c.fw_column *columns
        c.fw_column offset
        int family

    ctypedef struct fw_bad_cell:
        size_t rows, row, column

    ctypedef struct fw_design_tally:
        c.fw_tally rows
        fw_bad_cell bad_cell

    ctypedef struct fw_basis:
        double *centre
        double *inverse_spread
        double *factor

    ctypedef enum fw_design_pass:
        pass

    ctypedef enum fw_keeping:
        FW_KEEP_NOTHING

    ctypedef struct fw_design_sums:
        fw_design_tally tally
        double value
        double terms[1]

    ctypedef struct fw_design_source:
        fw_design design
        c.fw_team team
        c.cbool (*remote)(void *, fw_design_pass, const fw_basis *, const double *,
                          fw_design_sums *) noexcept nogil
        fw_design_sums *sums

    ctypedef struct fw_regression_options:
        double shape
        c.cbool is_robust
        const int64_t *cluster
        size_t clusters

    ctypedef struct fw_regression:
        double *coefficients
        double *covariance
        double *involved
        int outcome, flaw, iterations
        size_t column
        double loglik, shape_ratio
        fw_design_tally tally

    ctypedef struct fw_candidates:
        c.fw_column first
        Py_ssize_t step
        size_t count

    ctypedef struct fw_screened:
        pass

    size_t fw_design_sums_bytes(size_t size)
    c.fw_outcome fw_open_design(fw_design_source *source, fw_keeping keeping)
    void fw_close_design(fw_design_source *source)
    void fw_adopt_basis(fw_design_source *source, const fw_basis *basis)
    c.fw_outcome fw_sum_design(fw_design_source *source, fw_design_pass kind, const double *coefficients)
    void fw_merge_design_sums(size_t size, fw_design_pass kind, fw_design_sums *into,
                              const fw_design_sums *later)
    void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result)
    c.fw_outcome fw_screen(fw_design_source source, double shape, const fw_candidates *candidates,
                           fw_screened *found)

cdef extern from "regression/sandwich.h" nogil:
    c.fw_outcome fw_add_cluster_scores(const fw_design_source *source, const double *coefficients,
                                       const int64_t *cluster, double *scores)

cdef extern from "regression/profile.h" nogil:
    ctypedef enum fw_varied:
        FW_VARY_VALUE, FW_VARY_STANDARD_QUANTILE

    ctypedef struct fw_quantities:
        size_t count
        fw_varied varied
        const double *weights
        const double *given

    c.fw_outcome fw_profile_design(fw_design_source source, double shape, const double *estimate,
                                   const fw_quantities *quantities, double critical_value, double *distances)

MAX_DESIGN_COLUMNS = FW_MOST_DESIGN_COLUMNS
MAX_LEVELS = 1_000_000
MAX_DESIGN_CELLS = 1 << 25


cdef size_t width_of(block) except? 0:
    return 1 if block is None or cnp.PyArray_NDIM(<cnp.ndarray?>block) == 1 else len(block)


cdef double *reals(cnp.ndarray array, size_t size) except? NULL:
    if array is None:
        return NULL
    is_plain = type_of(array) == <int>c.FW_F64 and cnp.PyArray_ISCARRAY_RO(array)
    if not is_plain or <size_t>cnp.PyArray_SIZE(array) != size:
        raise SystemError("unchecked coefficients reached the core")
    return <double *>cnp.PyArray_DATA(array)


cdef cnp.ndarray new_reals(size_t size, int dimensions, const double *values=NULL):
    """A vector or a square matrix."""
    cdef cnp.npy_intp[2] lengths = [size, size]
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(dimensions, lengths, cnp.NPY_DOUBLE, 0)
    if values:
        memcpy(cnp.PyArray_DATA(array), values, cnp.PyArray_NBYTES(array))
    return array


@cython.final
@cython.no_gc
cdef class DesignCall:
    """A Call with covariates. Once opened, its source is closed with it."""

    cdef Call call
    cdef fw_design_source source
    cdef c.fw_column *columns
    cdef size_t size
    cdef tuple copies

    def __cinit__(self, design, model, int threads, progress):
        rows, scale, shape, offset, family = <tuple>design
        self.copies = ()
        self.call = prepare(rows, model, threads, progress)
        self.source.team = self.call.source.team
        cdef fw_design *d = &self.source.design
        d.sample, d.family = self.call.source.sample, family or self.call.model.family
        for block in <tuple>scale:
            d.scale_columns += width_of(block)
        for block in <tuple>shape:
            d.shape_columns += width_of(block)
        if not (d.scale_columns and d.shape_columns):
            raise SystemError("an empty design reached the core")
        self.columns = <c.fw_column *>PyMem_Malloc((d.scale_columns + d.shape_columns) * sizeof(c.fw_column))
        if not self.columns:
            raise MemoryError()
        d.columns = self.columns
        for block in <tuple>scale + <tuple>shape:
            self.add_block(block)
        if offset is not None:
            view(offset, d.sample.rows, &d.offset)

    cdef int add_block(self, cnp.ndarray block) except -1:
        cdef c.fw_column column = c.fw_column(NULL, 0, c.FW_F64)
        if block is not None:
            view(block, self.source.design.sample.rows, &column)
        for _ in range(width_of(block)):
            self.columns[self.size] = column
            self.size += 1
            if block is not None:
                column.data += cnp.PyArray_STRIDE(block, 0)
        return 0

    cdef const double *given(self, cnp.ndarray array, size_t size) except? NULL:
        """An array that has come from another process may be unaligned, and is then copied."""
        if array is not None and not cnp.PyArray_ISCARRAY_RO(array):
            array = array.copy()
            self.copies += (array,)
        return reals(array, size)

    cdef int open(self, basis) except -1:
        if fw_open_design(&self.source, FW_KEEP_NOTHING):
            raise MemoryError()
        cdef fw_basis adopted
        if basis is not None:
            adopted = fw_basis(<double *>self.given(basis[0], self.size), <double *>self.given(basis[1], self.size),
                               <double *>self.given(basis[2], self.size * self.size))
            fw_adopt_basis(&self.source, &adopted)
        return 0

    cdef int finish(self, int outcome) except -1:
        self.call.finish()
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError("There is not enough memory for this regression.")
        return 0

    def __dealloc__(self):
        fw_close_design(&self.source)
        PyMem_Free(self.columns)


cdef design_fault_from(const fw_design_tally *tally):
    """The earlier of a bad row and a bad covariate."""
    cdef fw_bad_cell cell = tally.bad_cell
    if cell.rows and not (tally.rows.fault.kind and tally.rows.fault.row <= cell.row):
        return BadCell(cell.row, cell.column, cell.rows)
    return fault_from(&tally.rows)


cdef c.cbool sum_design_remotely(void *context, fw_design_pass kind, const fw_basis *basis,
                                 const double *coefficients, fw_design_sums *sums) noexcept nogil:
    cdef size_t size
    with gil:
        try:
            make_pass, size = (<Call>context).make_pass
            factor = new_reals(size, 2, basis.factor) if basis.factor else None
            shipped = new_reals(size, 1, basis.centre), new_reals(size, 1, basis.inverse_spread), factor
            at = new_reals(size, 1, coefficients) if coefficients else None
            for packed in make_pass(<int>kind, shipped, at):
                if <size_t>len(packed) != fw_design_sums_bytes(size):
                    raise RuntimeError("Every worker needs the same release of fastweibull.")
                aligned = np.frombuffer(packed, np.uint8).copy()
                fw_merge_design_sums(size, kind, sums, <fw_design_sums *>cnp.PyArray_DATA(aligned))
        except BaseException as error:
            (<Call>context).error = error
        return (<Call>context).error is None


def regress(design, model, int threads, progress=None, bint robust=False, clusters=None, make_pass=None):
    """`clusters` is a code for each row and the number of codes. With `make_pass`, the design is a pilot."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, progress)
    cdef fw_regression_options options = fw_regression_options(d.call.model.shape, robust, NULL, 0)
    if clusters is not None:
        options.cluster, options.clusters = integers(clusters[0], d.source.design.sample.rows), clusters[1]
    if make_pass is not None:
        d.call.make_pass = make_pass, d.size
        d.source.remote = sum_design_remotely
    coefficients, covariance, involved = new_reals(d.size, 1), new_reals(d.size, 2), new_reals(d.size, 1)
    cdef fw_regression r
    r.coefficients, r.involved = reals(coefficients, d.size), reals(involved, d.size)
    r.covariance = reals(covariance, d.size * d.size)
    with nogil:
        hold_float_environment()
        fw_regress(d.source, &options, &r)
    d.finish(r.outcome)
    refusal = None
    if r.outcome:
        refusal = Refusal(r.outcome, design_fault_from(&r.tally), r.flaw, r.column, involved)
    cdef c.fw_tally *t = &r.tally.rows
    return new_tuple(RegressionEstimate, (coefficients, covariance, r.loglik, r.iterations, t.exact, t.right,
                                          t.left, t.interval, t.zeros, t.missing, r.shape_ratio, refusal, None))


def sum_design(design, model, int kind, basis, coefficients, int threads):
    """With no basis, the columns are taken as they are."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, None)
    d.open(basis)
    cdef const double *at = d.given(coefficients, d.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_sum_design(&d.source, <fw_design_pass>kind, at)
    d.finish(outcome)
    cdef fw_design_sums *sums = d.source.sums
    return DesignSums(design_fault_from(&sums.tally), sums.value, new_reals(d.size, 1, sums.terms),
                      new_reals(d.size, 2, sums.terms + d.size),
                      (<char *>sums)[:fw_design_sums_bytes(d.size)])


def cluster_scores(design, model, basis, coefficients, clusters):
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, 1, None)
    d.open(basis)
    scores = np.zeros((clusters[1], d.size))
    cdef const int64_t *cluster = integers(clusters[0], d.source.design.sample.rows)
    cdef const double *at = d.given(coefficients, d.size)
    cdef double *to = reals(scores, scores.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_add_cluster_scores(&d.source, at, cluster, to)
    d.finish(outcome)
    return scores


def profile_design(design, model, estimate, weights, given, bint is_standardised, double critical_value):
    """Each quantity gets a row with the distances to its two ends. See fw_quantities."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, 0, None)
    cdef fw_quantities q
    q.count, q.varied = len(given), FW_VARY_STANDARD_QUANTILE if is_standardised else FW_VARY_VALUE
    q.weights, q.given = reals(weights, q.count * d.size), reals(given, q.count)
    distances = np.empty((q.count, 2))
    cdef const double *at = d.given(estimate, d.size)
    cdef double *to = reals(distances, 2 * q.count)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_profile_design(d.source, d.call.model.shape, at, &q, critical_value, to)
    d.finish(outcome)
    return distances


def screen(design, model, cnp.ndarray candidates, int threads, progress):
    """The candidates lie along the first axis. Each gets a row with the fields of fw_screened."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, progress)
    cdef fw_candidates all_
    view(candidates, d.source.design.sample.rows, &all_.first)
    all_.step, all_.count = cnp.PyArray_STRIDE(candidates, 0), len(candidates)
    found = np.empty((all_.count, 4))
    cdef fw_screened *to = <fw_screened *>reals(found, found.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_screen(d.source, d.call.model.shape, &all_, to)
    d.finish(outcome)
    return found
