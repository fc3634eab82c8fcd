#include "nag/call.h"

#include <math.h>

#define REFUSE(out, name, ...)                                \
    (*(out) = (fw_g07be_outputs){.ifail = 1, .code = (name)}, \
     (void)snprintf((out)->message, sizeof(out)->message, __VA_ARGS__))

static const char *first_null_argument(const fw_nag_call *call) {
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

static void solve(const fw_nag_call *call, fw_g07be_outputs *out) {
    fw_source source = {.sample.rows = (size_t)*call->n};
    source.sample.column[FW_LOWER] =
        (fw_column){.data = (const char *)call->x, .stride = sizeof(double), .type = FW_F64};
    source.sample.column[FW_FLAG] = (fw_column){.data = (const char *)call->ic,
                                                .stride = sizeof(Integer),
                                                .type = sizeof(Integer) == 8 ? FW_I64 : FW_I32};
    fw_g07be_inputs inputs = {
        .censored = call->censored, .gamma = *call->gamma, .tol = *call->tol, .maxit = *call->maxit};
    fw_g07be(&source, inputs, call->language == FW_FROM_FORTRAN ? 1 : 0, out);
}

static void store(double *to, double value, const fw_g07be_outputs *out) {
    if (to) *to = out->has_iterate ? value : NAN;
}

void fw_run_nag_call(const fw_nag_call *call, fw_g07be_outputs *out) {
    const char *null_argument = first_null_argument(call);
    if (call->cens_complaint)
        REFUSE(out, "NE_BAD_PARAM", "%s", call->cens_complaint);
    else if (call->n && *call->n < 1) /* before x, which is often null when there are no data */
        REFUSE(out, "NE_INT", "n = %" NAG_IFMT ", but there must be at least one observation.", *call->n);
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
    if (call->nit) *call->nit = out->nit;
}

/* One write, so that the messages of different threads do not mix. */
void fw_print_nag_error(const char *routine, const fw_g07be_outputs *out) {
    fprintf(stderr, "%s failed with error %d, %s: %s\n", routine, out->ifail, out->code, out->message);
}
