# Regression. Part of core.pyx.

from cpython.mem cimport PyMem_Free, PyMem_Malloc

from fastweibull._native.covariance import FactoredCovariance
from fastweibull._native.records import BadCell, DesignSums, Refusal, RegressionEstimate

cdef extern from "regression/screen.h" nogil:
    enum:
        FW_MOST_DESIGN_COLUMNS, FW_MOST_LEVELS, FW_MOST_DESIGN_CELLS
        FW_ALIASED_COLUMN, FW_NEARLY_ALIASED_COLUMN

    ctypedef struct fw_factor:
        c.fw_column codes, values
        size_t levels
        c.cbool has_reference, is_on_shape
        size_t place

    ctypedef struct fw_design:
        c.fw_sample sample
        size_t scale_columns, shape_columns
        const c.fw_column *columns
        c.fw_column offset
        int family
        size_t factor_count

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
        double *vector
        double *matrix
        size_t *places

    ctypedef struct fw_level_score:
        pass

    ctypedef struct fw_cluster_scores:
        size_t clusters, eliminated, width
        double *dense
        fw_level_score *by_level
        size_t slots, filled

    ctypedef struct fw_factored_covariance:
        size_t size, rank
        double *own
        double *left
        double *right
        fw_cluster_scores scores
        size_t first_eliminated

    ctypedef struct fw_regression_options:
        double shape
        c.cbool is_robust
        const int64_t *cluster
        size_t clusters
        c.cbool has_sampling_weights
        double ridge
        c.cbool (*remote_scores)(void *, const fw_basis *, const double *, fw_cluster_scores *) noexcept nogil

    ctypedef struct fw_regression:
        double *coefficients
        double *covariance
        double *involved
        fw_factored_covariance *pieces
        int outcome, flaw, iterations
        size_t column, level, levels
        double loglik, effective_df, shape_ratio
        fw_design_tally tally

    ctypedef struct fw_candidates:
        c.fw_column first
        Py_ssize_t step
        size_t count
        c.cbool is_robust

    ctypedef struct fw_screened:
        pass

    void fw_set_factors(fw_design *design, fw_factor *factors, size_t count)
    size_t fw_input_count(const fw_design *design)
    size_t fw_eliminated(const fw_design *design)
    size_t fw_place_of_input(const fw_design *design, size_t input)
    size_t fw_design_sums_bytes(const fw_design *design)
    c.fw_outcome fw_open_design(fw_design_source *source, fw_keeping keeping)
    void fw_close_design(fw_design_source *source)
    void fw_adopt_basis(fw_design_source *source, const fw_basis *basis)
    c.fw_outcome fw_sum_design(fw_design_source *source, fw_design_pass kind, const double *coefficients)
    void fw_merge_design_sums(const fw_design *design, fw_design_pass kind, fw_design_sums *into,
                              const fw_design_sums *later)
    void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result)
    c.fw_outcome fw_screen(fw_design_source source, double shape, const fw_candidates *candidates,
                           fw_screened *found)
    c.cbool fw_open_cluster_scores(fw_cluster_scores *scores, const fw_design *design, size_t clusters)
    void fw_close_cluster_scores(fw_cluster_scores *scores)
    c.fw_outcome fw_add_cluster_scores(const fw_design_source *source, const double *coefficients,
                                       const int64_t *cluster, fw_cluster_scores *scores)
    c.cbool fw_merge_cluster_scores(fw_cluster_scores *into, const fw_cluster_scores *other,
                                    const int64_t *cluster)
    void fw_free_covariance(fw_factored_covariance *pieces)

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
MAX_LEVELS = FW_MOST_LEVELS
MAX_DESIGN_CELLS = FW_MOST_DESIGN_CELLS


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


cdef cnp.ndarray new_rows(const double *values, size_t rows, size_t size):
    return new_reals(rows * size, 1, values).reshape(rows, size)


@cython.final
@cython.no_gc
cdef class DesignCall:
    """A Call with covariates. Once opened, its source is closed with it."""

    cdef Call call
    cdef fw_design_source source
    cdef c.fw_column *columns
    cdef fw_factor *factors
    cdef size_t size, column_count, factor_count
    cdef tuple copies

    def __cinit__(self, design, model, int threads, progress):
        rows, scale, shape, offset = <tuple>design
        self.copies = ()
        self.call = prepare(rows, model, threads, progress)
        self.source.team = self.call.source.team
        cdef fw_design *d = &self.source.design
        d.sample, d.family = self.call.source.sample, self.call.model.family
        cdef size_t columns = 0, factors = 0
        for block in <tuple>scale + <tuple>shape:
            if isinstance(block, tuple):
                factors += 1
            else:
                columns += width_of(block)
        self.factors = <fw_factor *>PyMem_Malloc(factors * sizeof(fw_factor) + columns * sizeof(c.fw_column))
        if not self.factors:
            raise MemoryError()
        d.columns = self.columns = <c.fw_column *>(self.factors + factors)
        d.scale_columns = self.add_blocks(scale, False)
        d.shape_columns = self.add_blocks(shape, True)
        fw_set_factors(d, self.factors, factors)
        if offset is not None:
            view(offset, d.sample.rows, &d.offset)

    cdef Py_ssize_t add_blocks(self, tuple blocks, bint is_on_shape) except -1:
        """Returns the number of columns, apart from the factors."""
        cdef size_t size = self.size, columns = self.column_count
        for block in blocks:
            if isinstance(block, tuple):
                self.add_factor(block, is_on_shape)
            else:
                self.add_columns(block)
        if self.size == size:
            raise SystemError("an empty design reached the core")
        return self.column_count - columns

    cdef int add_columns(self, cnp.ndarray block) except -1:
        cdef c.fw_column column = c.fw_column(NULL, 0, c.FW_F64)
        if block is not None:
            view(block, self.source.design.sample.rows, &column)
        for _ in range(width_of(block)):
            self.columns[self.column_count] = column
            self.column_count += 1
            self.size += 1
            if block is not None:
                column.data += cnp.PyArray_STRIDE(block, 0)
        return 0

    cdef int add_factor(self, block, bint is_on_shape) except -1:
        codes, levels, has_reference, values = block
        if not 0 < levels <= FW_MOST_LEVELS:
            raise SystemError("an unchecked factor reached the core")
        cdef fw_factor *f = &self.factors[self.factor_count]
        f.levels, f.has_reference, f.is_on_shape, f.place = levels, has_reference, is_on_shape, self.size
        view(codes, self.source.design.sample.rows, &f.codes)
        f.values = c.fw_column(NULL, 0, c.FW_F64)
        if values is not None:
            view(values, self.source.design.sample.rows, &f.values)
        self.factor_count += 1
        self.size += f.levels - f.has_reference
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
        cdef size_t inputs = fw_input_count(&self.source.design)
        if basis is not None:
            adopted = fw_basis(<double *>self.given(basis[0], inputs), <double *>self.given(basis[1], inputs),
                               <double *>self.given(basis[2], inputs * inputs))
            fw_adopt_basis(&self.source, &adopted)
        return 0

    cdef places(self):
        """The caller's place for each coefficient of an open source with factors."""
        return np.frombuffer((<char *>self.source.places)[:self.size * sizeof(size_t)], np.intp)

    cdef tuple in_callers_order(self, bint wants_matrix):
        """The last pass's vector, and its matrix's lower triangle, which with factors may be empty."""
        cdef size_t size = self.size, eliminated = fw_eliminated(&self.source.design)
        vector = new_reals(size, 1, self.source.vector)
        if not self.factor_count:
            return vector, new_reals(size, 2, self.source.matrix)
        order = np.argsort(self.places())
        if not wants_matrix or size > FW_MOST_DESIGN_COLUMNS:
            return vector[order], np.empty((0, 0))
        lower = np.concatenate([np.eye(eliminated, size) * new_rows(self.source.matrix, eliminated, 1),
                                new_rows(self.source.matrix + eliminated, size - eliminated, size)])
        return vector[order], np.tril((lower + np.tril(lower, -1).T)[np.ix_(order, order)])

    cdef int finish(self, int outcome) except -1:
        self.call.finish()
        if outcome == c.FW_NO_MEMORY:
            raise MemoryError("There is not enough memory for this regression.")
        return 0

    def __dealloc__(self):
        fw_close_design(&self.source)
        PyMem_Free(self.factors)


cdef design_fault_from(const fw_design *design, const fw_design_tally *tally):
    """The earlier of a bad row and a bad covariate."""
    cdef fw_bad_cell cell = tally.bad_cell
    if cell.rows and not (tally.rows.fault.kind and tally.rows.fault.row <= cell.row):
        return BadCell(cell.row, fw_place_of_input(design, cell.column), cell.rows)
    return fault_from(&tally.rows)


cdef tuple shipped(DesignCall d, const fw_basis *basis, const double *coefficients):
    """The basis and the coefficients, for a worker to hand back to `sum_design` or `score_clusters`."""
    cdef size_t inputs = fw_input_count(&d.source.design)
    factor = new_reals(inputs, 2, basis.factor) if basis.factor else None
    at = new_reals(d.size, 1, coefficients) if coefficients else None
    return (new_reals(inputs, 1, basis.centre), new_reals(inputs, 1, basis.inverse_spread), factor), at


cdef c.cbool sum_design_remotely(void *context, fw_design_pass kind, const fw_basis *basis,
                                 const double *coefficients, fw_design_sums *sums) noexcept nogil:
    cdef const fw_design *design
    with gil:
        try:
            d, make_pass, _ = (<Call>context).make_pass
            design = &(<DesignCall>d).source.design
            for packed in make_pass(<int>kind, *shipped(d, basis, coefficients)):
                if <size_t>len(packed) != fw_design_sums_bytes(design):
                    raise RuntimeError("Every worker needs the same release of fastweibull.")
                aligned = np.frombuffer(packed, np.uint8).copy()
                fw_merge_design_sums(design, kind, sums, <fw_design_sums *>cnp.PyArray_DATA(aligned))
        except BaseException as error:
            (<Call>context).error = error
        return (<Call>context).error is None


cdef int merge_scores(DesignCall d, fw_cluster_scores *scores, parts, size_t clusters) except -1:
    cdef fw_cluster_scores part
    if not fw_open_cluster_scores(scores, &d.source.design, clusters):
        raise MemoryError()
    for (dense, by_level), codes in parts:
        part = scores[0]
        part.clusters, part.slots = len(dense), len(by_level)
        part.dense = <double *>d.given(dense, part.clusters * part.width)
        part.by_level = <fw_level_score *>d.given(by_level, 2 * part.slots)
        codes = np.array(codes, np.int64)
        if not fw_merge_cluster_scores(scores, &part, integers(codes, part.clusters)):
            raise MemoryError()
    return 0


cdef c.cbool score_remotely(void *context, const fw_basis *basis, const double *coefficients,
                            fw_cluster_scores *scores) noexcept nogil:
    with gil:
        try:
            d, _, score_everywhere = (<Call>context).make_pass
            parts, clusters = score_everywhere(*shipped(d, basis, coefficients))
            merge_scores(d, scores, parts, clusters)
        except BaseException as error:
            (<Call>context).error = error
        return (<Call>context).error is None


cdef cnp.ndarray level_scores_from(const fw_cluster_scores *scores):
    """A row for each slot, with the bits of its key and then its score."""
    return new_rows(<const double *>scores.by_level, scores.slots, 2)


cdef factored_from(const fw_factored_covariance *v):
    by_cluster = None
    if v.scores.filled:
        keys, values = level_scores_from(&v.scores).T
        clusters, effects = np.divmod(keys.view(np.int64) - 1, <int64_t>v.scores.eliminated)
        by_cluster = clusters, effects + <int64_t>v.first_eliminated, values.copy()
    right = None if v.right == v.left else new_rows(v.right, v.rank, v.size)
    own, left = new_reals(v.size, 1, v.own), new_rows(v.left, v.rank, v.size)
    return FactoredCovariance(own, left, right, by_cluster)


def regress(design, model, int threads, progress=None, bint robust=False, clusters=None, make_pass=None,
            double ridge=0):
    """`clusters` is a code for each row and the number of codes.

    With `make_pass`, the design is a pilot, and `clusters` is a function of the basis and the coefficients.
    It returns each part's `score_clusters` with the codes of that part's clusters, and the number of codes.
    """
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, progress)
    if ridge and not (0 < ridge < INFINITY and len(design[2]) == 1 and design[2][0] is None):
        raise SystemError("an unchecked ridge reached the core")
    cdef fw_regression_options options
    memset(&options, 0, sizeof(options))
    options.shape, options.is_robust, options.ridge = d.call.model.shape, robust, ridge
    options.has_sampling_weights = robust and model.has_sampling_weights
    if make_pass is not None:
        d.source.remote = sum_design_remotely
        if clusters is not None:
            options.remote_scores = score_remotely
    elif clusters is not None:
        options.cluster, options.clusters = integers(clusters[0], d.source.design.sample.rows), clusters[1]
    coefficients, involved = new_reals(d.size, 1), new_reals(d.size, 1)
    covariance = None if d.factor_count else new_reals(d.size, 2)
    cdef fw_factored_covariance pieces
    cdef fw_regression r
    r.coefficients, r.involved = reals(coefficients, d.size), reals(involved, d.size)
    r.covariance, r.pieces = reals(covariance, d.size * d.size), &pieces
    if make_pass is not None:
        d.call.make_pass = d, make_pass, clusters
    with nogil:
        hold_float_environment()
        fw_regress(d.source, &options, &r)
    try:
        d.finish(r.outcome)
        if d.factor_count:
            covariance = (FactoredCovariance(coefficients, np.empty((0, d.size))) if r.outcome
                          else factored_from(&pieces))
    finally:
        d.call.make_pass = None  # which refers back to the call
        fw_free_covariance(&pieces)
    if r.flaw == FW_NEARLY_ALIASED_COLUMN:
        if make_pass is None and d.size <= FW_MOST_DESIGN_COLUMNS:
            by_columns = regress(design.expanded(), model, threads, progress, robust, clusters, None, ridge)
            return as_factored(by_columns)
        r.flaw = FW_ALIASED_COLUMN
    refusal = None
    if r.outcome:
        refusal = Refusal(r.outcome, design_fault_from(&d.source.design, &r.tally), r.flaw, r.column,
                          involved, r.level, r.levels)
    cdef c.fw_tally *t = &r.tally.rows
    return new_tuple(RegressionEstimate, (coefficients, covariance, r.loglik, r.iterations, t.exact, t.right,
                                          t.left, t.interval, t.zeros, t.missing, r.shape_ratio, refusal,
                                          r.effective_df if ridge else None))


cdef as_factored(estimate):
    whole = estimate.covariance
    return estimate._replace(covariance=FactoredCovariance(np.zeros(len(whole)), np.eye(len(whole)), whole))


def sum_design(design, model, int kind, basis, coefficients, int threads):
    """A basis and its coefficients are as `regress` shipped them. With none, the columns are as given."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, None)
    d.open(basis)
    if d.factor_count and basis is None and coefficients is not None:
        coefficients = coefficients[d.places()]
    cdef const double *at = d.given(coefficients, d.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_sum_design(&d.source, <fw_design_pass>kind, at)
    d.finish(outcome)
    cdef fw_design_sums *sums = d.source.sums
    vector, matrix = d.in_callers_order(basis is None and kind != 0)
    return DesignSums(design_fault_from(&d.source.design, &sums.tally), sums.value, vector, matrix,
                      (<char *>sums)[:fw_design_sums_bytes(&d.source.design)])


def score_clusters(design, model, basis, coefficients, clusters):
    """The two arrays of fw_cluster_scores. A basis and its coefficients are as `regress` shipped them."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, 1, None)
    d.open(basis)
    cdef const int64_t *cluster = integers(clusters[0], d.source.design.sample.rows)
    cdef const double *at = d.given(coefficients, d.size)
    cdef fw_cluster_scores scores
    cdef c.fw_outcome outcome = c.FW_NO_MEMORY
    try:
        if fw_open_cluster_scores(&scores, &d.source.design, clusters[1]):
            with nogil:
                hold_float_environment()
                outcome = fw_add_cluster_scores(&d.source, at, cluster, &scores)
        d.finish(outcome)
        return new_rows(scores.dense, scores.clusters, scores.width), level_scores_from(&scores)
    finally:
        fw_close_cluster_scores(&scores)


def cluster_scores(design, model, basis, coefficients, clusters):
    """Each cluster gets a row with the sum of its rows' gradients, by the design's expanded columns."""
    return score_clusters(design.expanded(), model, basis, coefficients, clusters)[0]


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


def screen(design, model, cnp.ndarray candidates, int threads, progress, bint robust=False):
    """The candidates lie along the first axis. Each gets a row with the fields of fw_screened."""
    cdef DesignCall d = DesignCall.__new__(DesignCall, design, model, threads, progress)
    cdef fw_candidates all_
    view(candidates, d.source.design.sample.rows, &all_.first)
    all_.step, all_.count, all_.is_robust = cnp.PyArray_STRIDE(candidates, 0), len(candidates), robust
    found = np.empty((all_.count, 4))
    cdef fw_screened *to = <fw_screened *>reals(found, found.size)
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_screen(d.source, d.call.model.shape, &all_, to)
    d.finish(outcome)
    return found
