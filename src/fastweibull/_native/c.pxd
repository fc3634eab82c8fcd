# The parts of the C core that core.pyx uses. The headers document them.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t

cdef extern from "<stdbool.h>":
    ctypedef bint cbool "bool"

cdef extern from "data/family.h" nogil:
    ctypedef enum fw_family:
        FW_WEIBULL

cdef extern from "data/sample.h" nogil:
    ctypedef enum fw_type:
        FW_F64, FW_F32, FW_U8, FW_I8, FW_I16, FW_I32, FW_I64

    ctypedef enum fw_role:
        FW_LOWER, FW_UPPER, FW_FLAG, FW_WEIGHT, FW_ENTRY, FW_RIGHT_TRUNCATION, FW_MASK, FW_COLUMNS

    ctypedef enum fw_zeros:
        FW_ZEROS_AS_VALUES, FW_ZEROS_SET_APART, FW_ZEROS_REPLACED

    ctypedef struct fw_column:
        const char *data
        ptrdiff_t stride
        fw_type type

    ctypedef struct fw_sample:
        size_t rows
        fw_column column[7]
        cbool flag_means_exact, drop_missing
        fw_zeros zeros
        double zero_replacement, floor

    ctypedef struct fw_fault:
        int kind, role
        size_t row

    ctypedef struct fw_tally:
        double exact, right, left, interval, zeros, missing
        size_t alike_faults
        fw_fault fault

    ctypedef struct fw_row:
        pass

cdef extern from "data/counting_sort.h" nogil:
    cbool fw_count_codes(const int64_t *codes, size_t rows, int64_t least, int64_t *counts)
    void fw_place_by_code(const int64_t *codes, size_t rows, int64_t least, int64_t *next, fw_column column,
                          char *to)

cdef extern from "runtime/dispatch.h" nogil:
    ctypedef struct fw_kernel:
        const char *name
        size_t (*gather)(const fw_sample *, size_t, size_t, fw_row *, fw_tally *) noexcept nogil
        void (*log_ratio)(double *x, size_t count, double reference) noexcept nogil
        void (*log_complement)(double *x, size_t count) noexcept nogil
        void (*exp)(double *x, size_t count) noexcept nogil
        void (*to_hazard)(fw_family family, double *z, size_t count) noexcept nogil
        void (*from_hazard)(fw_family family, double *hazard, size_t count) noexcept nogil
        void (*exp2)(double *x, size_t count) noexcept nogil
        void (*exp_complement)(double *x, size_t count) noexcept nogil

    const fw_kernel *fw_available_kernel(size_t index)
    const fw_kernel *fw_active_kernel()
    cbool fw_use_kernel(const char *name)

cdef extern from "runtime/source.h" nogil:
    ctypedef enum fw_outcome:
        FW_OK, FW_EMPTY, FW_NO_MEMORY

    ctypedef struct fw_team:
        int threads
        cbool (*proceed)(void *context, size_t done, size_t tasks) noexcept nogil
        void *context

    ctypedef enum fw_pass:
        pass

    ctypedef struct fw_point:
        double location, reference, shape, intercept
        fw_family family

    ctypedef struct fw_sums:
        fw_tally tally

    ctypedef struct fw_binning:
        double origin, width

    ctypedef struct fw_source:
        fw_sample sample
        fw_binning binning
        fw_team team
        cbool (*remote)(void *context, fw_pass kind, const fw_point *at, fw_sums *sums) noexcept nogil

    const char *fw_describe_outcome(fw_outcome outcome)
    int fw_default_threads()
    fw_outcome fw_sum(const fw_source *source, fw_pass kind, const fw_point *at, fw_sums *sums)
    void fw_merge_sums(fw_sums *into, const fw_sums *later)

cdef extern from "fit/fit.h" nogil:
    ctypedef enum fw_location_rule:
        FW_LOCATION_FIXED, FW_LOCATION_FIT, FW_LOCATION_HARPER

    ctypedef enum fw_method:
        pass

    ctypedef enum fw_ranks:
        pass

    ctypedef struct fw_model:
        double shape, scale, location, least_location, most_location, fixed_time, fixed_log_hazard
        fw_family family
        fw_location_rule location_rule
        fw_method method
        fw_ranks ranks
        cbool corrects_bias

    enum:
        FW_STATISTIC_SHAPE, FW_STATISTICS

    ctypedef struct fw_estimate:
        fw_tally tally

    void fw_list_statistics(const fw_estimate *estimate, double *statistics)
    fw_outcome fw_loglik_at(const fw_source *source, fw_family family, double shape, double scale,
                            double location, fw_tally *tally, double *loglik)
    double fw_floor_for(const fw_model *model)
    void fw_fit(const fw_source *source, const fw_model *model, fw_estimate *estimate)

cdef extern from "fit/batch.h" nogil:
    ctypedef struct fw_groups:
        size_t count
        fw_sample whole
        const int64_t *rows
        const int64_t *offset[7]

    ctypedef struct fw_table:
        double *cells
        size_t groups

    fw_outcome fw_fit_groups(const fw_groups *groups, const fw_model *model, const fw_team *team,
                             fw_table table)

cdef extern from "inference/likelihood_ratio.h" nogil:
    ctypedef enum fw_held:
        pass

    ctypedef struct fw_ratio_search:
        fw_held held
        double origin, log_hazard, start, loglik, step, limit, critical_value

    fw_outcome fw_ratio_end(const fw_source *source, const fw_model *model, const fw_ratio_search *search,
                            double *end)
    double fw_share_end(double count, double total, double critical_value)

cdef extern from "nonparametric/kaplan_meier.h" nogil:
    ctypedef struct fw_ordered:
        fw_tally tally

    ctypedef struct fw_survival_step:
        pass

    fw_outcome fw_order(const fw_sample *sample, const fw_team *team, fw_ordered *ordered)
    void fw_release_ordered(fw_ordered *ordered)
    size_t fw_kaplan_meier(const fw_ordered *ordered, fw_survival_step *steps)

cdef extern from "nonparametric/positions.h" nogil:
    size_t fw_row_positions(const fw_ordered *ordered, fw_ranks ranks, double *time, double *position)
    void fw_step_positions(const fw_survival_step *steps, size_t count, double n, double *position)

cdef extern from "nonparametric/turnbull.h" nogil:
    ctypedef struct fw_ranges:
        size_t count
        const int64_t *first
        const int64_t *end
        const double *weight

    fw_outcome fw_turnbull(size_t classes, fw_ranges rows, fw_ranges windows, double tolerance,
                           const fw_team *team, double *shares)

cdef extern from "nag/g07be.h" nogil:
    ctypedef struct fw_g07be_inputs:
        cbool censored
        double gamma, tol
        int64_t maxit

    ctypedef struct fw_g07be_outputs:
        double beta, gamma, sebeta, segam, corr, dev
        int nit, ifail
        cbool has_iterate
        const char *code
        char message[1]

    void fw_g07be(const fw_source *source, fw_g07be_inputs inputs, int first_index, fw_g07be_outputs *out)

cdef extern from "weibul/weibul.h" nogil:
    ctypedef struct fw_equations:
        double loglik
        double gradient[3]
        double hessian[3][3]

    ctypedef struct fw_box:
        double least[3]
        double most[3]

    ctypedef struct fw_attempt:
        int ending, parameter
        cbool at_most
        double parameters[3]

    ctypedef struct fw_weibul_result:
        int code
        fw_attempt three, two

    fw_outcome fw_equations_in_units(const fw_source *source, fw_family family, const double *parameters,
                                     double unit, fw_equations *equations)
    fw_outcome fw_weibul(const fw_source *source, size_t exact_rows, const fw_box *box, cbool with_location,
                         fw_weibul_result *result)
