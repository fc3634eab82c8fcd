#include "nag/g07be.h"

#include <float.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

#include "fit/condensed_fit.h"
#include "mle/profile.h"
#include "runtime/dispatch.h"

#define DEFAULT_TOL 5e-6
#define DEFAULT_MAXIT 25
#define MACHINE_PRECISION (DBL_EPSILON / 2) /* NAG's is the unit roundoff */

#ifdef __MINGW_PRINTF_FORMAT /* there, plain `printf` means Microsoft's, which has no %zu */
#define PRINTF_DIALECT __MINGW_PRINTF_FORMAT
#else
#define PRINTF_DIALECT printf
#endif

__attribute__((format(PRINTF_DIALECT, 4, 5))) static void fail(fw_g07be_outputs *out, int ifail,
                                                               const char *code, const char *format, ...) {
    out->ifail = ifail;
    out->code = code;
    va_list values;
    va_start(values, format);
    vsnprintf(out->message, sizeof out->message, format, values);
    va_end(values);
}

static void fail_on_element(const fw_sample *sample, fw_fault fault, int first_index, fw_g07be_outputs *out) {
    double value = fw_active_kernel()->cell(&sample->column[fault.role], fault.row);
    size_t index = fault.row + (size_t)first_index;
    if (fault.role == FW_FLAG)
        fail(out, 2, "NE_INT_ARRAY_ELEM_CONS",
             first_index ? "IC(%zu) = %.17g, but each flag must be 0 (exact) or 1 (right-censored)."
                         : "ic[%zu] = %.17g, but each flag must be 0 (exact) or 1 (right-censored).",
             index, value);
    else
        fail(out, 2, "NE_REAL_ARRAY_ELEM_CONS",
             first_index ? "X(%zu) = %g, but each observation must be finite and above 0."
                         : "x[%zu] = %g, but each observation must be finite and above 0.",
             index, value);
}

/* The Kaplan-Meier line needs two points with 0 < S < 1. Ordinary data settle that within a few rows. */
static bool has_kaplan_meier_line(const fw_sample *sample) {
    const fw_kernel *kernel = fw_active_kernel();
    double first = NAN, second = NAN, highest_censored = 0;
    for (size_t i = 0; i < sample->rows; i++) {
        double x = kernel->cell(&sample->column[FW_LOWER], i);
        if (fw_has(sample, FW_FLAG) && kernel->cell(&sample->column[FW_FLAG], i) != 0)
            highest_censored = fmax(highest_censored, x);
        else if (isnan(first) || x == first)
            first = x;
        else if (isnan(second) || x == second)
            second = x;
        else
            return true;
    }
    return !isnan(second) && highest_censored >= fmax(first, second);
}

/* The checks that must come before any iteration, in the order of their error numbers. */
static fw_outcome check_start(const fw_source *source, double gamma, fw_tally *tally) {
    bool finds_start = !(gamma > 0);
    if (finds_start ? has_kaplan_meier_line(&source->sample) : gamma < DBL_MAX / 1500) return FW_OK;
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &sums);
    *tally = sums.tally;
    if (outcome) return outcome;
    if (tally->exact == 0) return FW_ALL_RIGHT_CENSORED;
    if (finds_start) return FW_UNSUITED;
    double widest_log = fmax(fabs(log(sums.extremes.lowest)), fabs(log(sums.extremes.highest_lower)));
    return isfinite(gamma * widest_log) ? FW_OK : FW_OUT_OF_RANGE;
}

/* beta = -gamma log(scale). Along the profile, beta falls by `lever` for a unit rise in log gamma. */
static void report(const fw_estimate *estimate, double log_scale, fw_g07be_outputs *out) {
    const fw_covariance *c = &estimate->covariance;
    double gamma = estimate->shape, lever = gamma * (log_scale + c->shape_scale / c->shape);
    out->has_iterate = true;
    out->gamma = gamma;
    out->beta = -gamma * log_scale;
    out->segam = gamma * sqrt(c->shape);
    out->sebeta = sqrt(1 / estimate->tally.exact + lever * lever * c->shape);
    out->corr = -lever * sqrt(c->shape) / out->sebeta;
    out->dev = estimate->loglik;
}

static void explain(fw_outcome outcome, const fw_newton_settings *settings, fw_g07be_outputs *out) {
    switch (outcome) {
        case FW_ALL_RIGHT_CENSORED:
            fail(out, 3, "NE_OBSERVATIONS", "Every observation is censored. At least one must be exact.");
            break;
        case FW_UNSUITED:
            fail(out, 3, "NE_INITIALIZATION",
                 "There are too few distinct exact observations to compute a start. Give a starting gamma "
                 "above 0.");
            break;
        case FW_NOT_CONVERGED:
            fail(out, 4, "NE_CONVERGENCE",
                 "No convergence in maxit = %d iterations with tol = %g. Raise maxit or tol.",
                 settings->most_iterations, settings->tolerance);
            break;
        case FW_SHAPE_TO_INFINITY:
            fail(out, 5, "NE_DIVERGENCE",
                 "gamma grows without limit, because no observation is larger than the smallest exact one.");
            break;
        case FW_OUT_OF_RANGE:
            fail(out, 6, "NE_OVERFLOW",
                 "gamma log(x) overflows for the starting gamma = %g. Give a smaller one, or 0.",
                 settings->start);
            break;
        case FW_NO_MEMORY: fail(out, -999, "NE_ALLOC_FAIL", "Memory could not be allocated."); break;
        default:
            fail(out, -99, "NE_INTERNAL_ERROR", "The solver ended with outcome %d. Please report this.",
                 outcome);
    }
}

typedef struct {
    fw_newton_settings settings;
    double log_scale;
} newton_job;

static fw_outcome run_newton(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                             void *context) {
    newton_job *job = context;
    return fw_maximise_profile(source, model, job->settings, estimate, &job->log_scale);
}

void fw_g07be(const fw_source *given, fw_g07be_inputs in, int first_index, fw_g07be_outputs *out) {
    out->beta = out->gamma = out->sebeta = out->segam = out->corr = out->dev = NAN;
    out->nit = out->ifail = 0;
    out->has_iterate = false;
    out->code = "NE_NOERROR";
    if (given->sample.rows < 1) {
        fail(out, 1, "NE_INT", "n = 0, but there must be at least one observation.");
        return;
    }
    if (!(in.tol == 0 || (in.tol >= MACHINE_PRECISION && in.tol <= 1))) {
        fail(out, 1, "NE_REAL", "tol = %g, but it must be 0, or from the machine precision to 1.", in.tol);
        return;
    }

    fw_source source = {.sample = {.rows = given->sample.rows, .zeros = FW_ZEROS_FORBIDDEN},
                        .team = given->team};
    source.sample.column[FW_LOWER] = given->sample.column[FW_LOWER];
    if (in.censored) source.sample.column[FW_FLAG] = given->sample.column[FW_FLAG];
    fw_newton_settings settings = {
        .start = in.gamma,
        .tolerance = in.tol == 0 ? DEFAULT_TOL : in.tol,
        .most_iterations = in.maxit <= 0 ? DEFAULT_MAXIT : (int)(in.maxit < INT_MAX ? in.maxit : INT_MAX),
    };
    fw_model model = fw_two_parameters(0);
    fw_estimate estimate = {0};
    newton_job job = {settings, NAN};
    fw_outcome outcome = check_start(&source, in.gamma, &estimate.tally);
    if (!outcome)
        outcome = fw_solve_condensed(&source, &model, (fw_solver){run_newton, &job}, &estimate, NULL);

    out->nit = estimate.iterations;
    if (outcome == FW_OK || outcome == FW_NOT_CONVERGED) report(&estimate, job.log_scale, out);
    if (outcome == FW_BAD_DATA)
        fail_on_element(&source.sample, estimate.tally.fault, first_index, out);
    else if (outcome)
        explain(outcome, &settings, out);
}
