/* The build sets FW_ISA, and the compiler flags that go with it. */
#include "kernel/kernel.h"

#include "kernel/condense/bin_errors.h"
#include "kernel/condense/binning.h"
#include "kernel/mixture/likelihood.h"
#include "kernel/mixture/modes.h"
#include "kernel/regression/family/sample.h"
#include "kernel/regression/likelihood.h"
#include "kernel/weibull/lanes.h"
#include "kernel/weibull/likelihood.h"
#include "kernel/weibull/powers.h"
#include "kernel/weibull/series.h"
#include "kernel/weibull/survey.h"
#include "kernel/weibull/truncated_series.h"

OWN_FRAME void add_general_likelihood(const block *b, const fw_point *at, bool with_location, fw_sums *sums) {
    if (!b->vectors) return; /* which shows GCC that the pass fills its arrays before it reads them */
    if (at->family != FW_WEIBULL)
        add_symmetric_likelihood(b, at, &sums->likelihood);
    else if (with_location)
        add_likelihood(b, at, true, sums);
    else
        add_likelihood(b, at, false, sums);
}

static void sweep(const fw_sample *sample, size_t first, size_t end, fw_pass pass, const fw_point *at,
                  fw_sums *sums) {
    block b;
    for (; first < end; first += FW_BLOCK_ROWS) {
        read_block(sample, first, block_rows(first, end), &b, &sums->tally);
        if (!b.rows || sums->tally.fault.kind) continue; /* past a fault, only count its like */
        switch (pass) {
            case FW_SURVEY: add_survey(&b, sums); break;
            case FW_POWERS: add_powers(&b, sample->floor, at, sums); break;
            case FW_SERIES:
            case FW_LONG_SERIES:
                if (b.upper) break; /* the tally tells the solver that this pass does not apply */
                if (b.entry)
                    add_truncated_series(&b, at, sums);
                else
                    add_series(&b, at, pass == FW_LONG_SERIES, sums);
                break;
            case FW_LIKELIHOOD: add_general_likelihood(&b, at, false, sums); break;
            case FW_LIKELIHOOD_WITH_LOCATION: add_general_likelihood(&b, at, true, sums); break;
            case FW_OUTER_PRODUCTS:
                if (at->family == FW_WEIBULL)
                    add_outer_products(&b, at, false, sums);
                else
                    add_symmetric_outer_products(&b, at, &sums->likelihood);
                break;
            case FW_OUTER_PRODUCTS_WITH_LOCATION: add_outer_products(&b, at, true, sums); break;
        }
    }
}

static size_t gather(const fw_sample *sample, size_t first, size_t end, fw_row *rows, fw_tally *tally) {
    block b;
    size_t kept = 0;
    for (; first < end; first += FW_BLOCK_ROWS) {
        read_block(sample, first, block_rows(first, end), &b, tally);
        for (size_t i = 0; i < b.rows; i++) rows[kept++] = row_at(&b, i);
    }
    return kept;
}

INLINE void map(double *x, size_t count, vec (*function)(vec, vec), double argument) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) store(x + i, function(load(x + i), splat(argument)));
    if (i == count) return;
    double tail[2 * LANES];
    for (size_t j = i; j < count; j++) tail[j - i] = x[j];
    pad(tail, count - i);
    store(tail, function(load(tail), splat(argument)));
    for (size_t j = i; j < count; j++) x[j] = tail[j - i];
}

INLINE vec scaled_exp(vec x, vec rate) { return vexp(rate * x); }
INLINE vec scaled_exp2(vec x, vec rate) { return vexp2(rate * x); }
INLINE vec scaled_complement(vec x, vec rate) { return vdecay(span_exponent(x, rate)).lost; }

/* The second term gives back what the subtraction rounded away. */
INLINE vec log_of_remainder(vec x, vec whole) {
    vec left = whole - x;
    return vlog_ratio(whole, left) + (x - (whole - left)) / left;
}

static void map_log_ratio(double *x, size_t count, double reference) { map(x, count, vlog_ratio, reference); }
static void map_exp(double *x, size_t count) { map(x, count, scaled_exp, 1); }
static void map_exp_complement(double *x, size_t count) { map(x, count, scaled_complement, 1); }
static void map_log_complement(double *x, size_t count) { map(x, count, log_of_remainder, 1); }
static void map_exp2(double *x, size_t count) { map(x, count, scaled_exp2, 1); }

INLINE vec normal_hazard(vec z, vec unused) { return (void)unused, hazard_at(FW_LOGNORMAL, z); }
INLINE vec logistic_hazard(vec z, vec unused) { return (void)unused, hazard_at(FW_LOGLOGISTIC, z); }
INLINE vec normal_value(vec hazard, vec least) { return normal_from_hazard(vmax(hazard, least)); }
INLINE vec logistic_value(vec hazard, vec least) { return logistic_from_hazard(vmax(hazard, least)); }

static void map_to_hazard(fw_family family, double *z, size_t count) {
    switch (family) {
        case FW_WEIBULL: map_exp(z, count); break;
        case FW_LOGNORMAL: map(z, count, normal_hazard, 0); break;
        case FW_LOGLOGISTIC: map(z, count, logistic_hazard, 0); break;
    }
}

static void map_from_hazard(fw_family family, double *hazard, size_t count) {
    switch (family) {
        case FW_WEIBULL: map_log_ratio(hazard, count, 1); break;
        case FW_LOGNORMAL: map(hazard, count, normal_value, DBL_TRUE_MIN); break;
        case FW_LOGLOGISTIC: map(hazard, count, logistic_value, DBL_TRUE_MIN); break;
    }
}

#define KERNEL_NAMED(isa) fw_kernel_##isa
#define KERNEL(isa) KERNEL_NAMED(isa)
#define QUOTED(isa) #isa
#define NAME(isa) QUOTED(isa)

const fw_kernel KERNEL(FW_ISA) = {
    .name = NAME(FW_ISA),
    .lanes = LANES,
    .sweep = sweep,
    .bin_rows = bin_rows,
    .bound_bins = bound_bins,
    .gather = gather,
    .fit_lanes = fit_lanes,
    .add_mixture = add_mixture,
    .add_modes = add_modes,
    .design = {read_panel, change_basis, add_panel, score_panel, read_another_column, standardise},
    .cell = cell_of,
    .log_ratio = map_log_ratio,
    .exp = map_exp,
    .exp_complement = map_exp_complement,
    .log_complement = map_log_complement,
    .to_hazard = map_to_hazard,
    .from_hazard = map_from_hazard,
    .exp2 = map_exp2,
};
