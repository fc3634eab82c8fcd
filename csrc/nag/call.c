/* What the C and Fortran entry points share: checking raw arguments, and storing the results. */
#pragma GCC visibility push(default)
#include "nag/call.h"
#pragma GCC visibility pop

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "nag/g07be.h"
#include "runtime/float_environment.h"

#define REFUSE(out, name, ...)                                \
    (*(out) = (fw_g07be_outputs){.ifail = 1, .code = (name)}, \
     (void)snprintf((out)->message, sizeof(out)->message, __VA_ARGS__))

static const char *first_null_argument(const fastweibull_g07be_call *call) {
    if (!call->n) return "n";
    if (!call->x) return "x";
    if (!call->ic && call->censored) return "ic";
    if (!call->beta) return "beta";
    if (!call->gamma) return "gamma";
    if (!call->tol) return "tol";
    if (!call->maxit) return "maxit";
    if (!call->sebeta) return "sebeta";
    if (!call->segam) return "segam";
    if (!call->corr) return "corr";
    if (!call->dev) return "dev";
    if (!call->nit) return "nit";
    return NULL;
}

static bool is_wide(const fastweibull_g07be_call *call) { return call->integer_size == sizeof(int64_t); }

static int64_t integer_at(const fastweibull_g07be_call *call, const void *place) {
    return is_wide(call) ? *(const int64_t *)place : *(const int32_t *)place;
}

static void solve(const fastweibull_g07be_call *call, fw_g07be_outputs *out) {
    fw_source source = {.sample.rows = (size_t)integer_at(call, call->n)};
    source.sample.column[FW_LOWER] =
        (fw_column){.data = (const char *)call->x, .stride = sizeof(double), .type = FW_F64};
    source.sample.column[FW_FLAG] = (fw_column){.data = (const char *)call->ic,
                                                .stride = (ptrdiff_t)call->integer_size,
                                                .type = is_wide(call) ? FW_I64 : FW_I32};
    fw_g07be_inputs inputs = {.censored = call->censored,
                              .gamma = *call->gamma,
                              .tol = *call->tol,
                              .maxit = integer_at(call, call->maxit)};
    fw_g07be(&source, inputs, call->first_index, out);
}

static void store(double *to, double value, const fw_g07be_outputs *out) {
    if (to) *to = out->has_iterate ? value : NAN;
}

static void run(const fastweibull_g07be_call *call, fw_g07be_outputs *out) {
    const char *null_argument = first_null_argument(call);
    /* n comes before x, which is often null when there are no data. */
    if (call->cens_complaint)
        REFUSE(out, "NE_BAD_PARAM", "%s", call->cens_complaint);
    else if (call->n && integer_at(call, call->n) < 1)
        REFUSE(out, "NE_INT", "n = %" PRId64 ", but there must be at least one observation.",
               integer_at(call, call->n));
    else if (null_argument)
        REFUSE(out, "NE_BAD_PARAM", "%s is a null pointer.", null_argument);
    else
        solve(call, out);

    if (out->has_iterate) *call->gamma = out->gamma; /* otherwise the start survives for another try */
    store(call->beta, out->beta, out);
    store(call->sebeta, out->sebeta, out);
    store(call->segam, out->segam, out);
    store(call->corr, out->corr, out);
    store(call->dev, out->dev, out);
    if (call->nit && is_wide(call)) *(int64_t *)call->nit = out->nit;
    if (call->nit && !is_wide(call)) *(int32_t *)call->nit = out->nit;
}

int fastweibull_g07be(const fastweibull_g07be_call *call, fastweibull_g07be_error *error) {
    FW_HOLD_FLOAT_ENVIRONMENT;
    fw_g07be_outputs out;
    run(call, &out);
    if (out.ifail) {
        error->code = out.code;
        snprintf(error->message, sizeof error->message, "%s", out.message);
    }
    return out.ifail;
}
