/*
 * A libFuzzer harness for the public C routines. Whatever the arguments, a call must return, stay inside its
 * arrays, and keep the promises of the headers.
 */
#include <stdint.h>

#include "checks/check.h"

#define MOST_ROWS 70 /* past the point at which small samples start to allocate */

typedef struct {
    const uint8_t *next, *end;
} reader;

static uint8_t byte(reader *in) { return in->next < in->end ? *in->next++ : 0; }

/* Mostly ordinary numbers, so that the solvers are reached; sometimes an edge, or any bits at all. */
static double real(reader *in) {
    static const double edges[] = {0,         -0.0,  -1,          INFINITY,
                                   -INFINITY, NAN,   0x1p-1074,   0x1p-1022,
                                   1e-300,    1e300, 1 + 0x1p-52, 0x1.fffffffffffffp1023};
    uint8_t kind = byte(in);
    if (kind < 224) return 1 + kind / 16.0;
    if (kind < 224 + COUNT(edges)) return edges[kind - 224];
    if (kind < 250) return ldexp(1 + kind % 8 / 8.0, 8 * (byte(in) - 128));
    uint64_t bits = 0;
    for (int i = 0; i < 8; i++) bits = bits << 8 | byte(in);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static uint8_t flag(reader *in) {
    uint8_t value = byte(in);
    return value < 250 ? value & 1 : value;
}

/* Each array is an allocation of just its size, so that the sanitizer sees any overrun. */
static double *reals(reader *in, bool present, size_t count, double unit, const double *added_to) {
    double *values = present ? malloc(count * sizeof *values) : NULL;
    for (size_t i = 0; values && i < count; i++)
        values[i] = added_to ? added_to[i] + unit * (real(in) - 1) : unit * real(in);
    return values;
}

static unsigned char *flags(reader *in, bool present, size_t count) {
    unsigned char *values = present ? malloc(count) : NULL;
    for (size_t i = 0; values && i < count; i++) values[i] = flag(in);
    return values;
}

static fastweibull_data read_data(reader *in, double unit) {
    uint8_t has = byte(in), more = byte(in);
    fastweibull_data d = {.size = sizeof d, .rows = byte(in) % (MOST_ROWS + 1)};
    bool bounded = has & 1, misused = more == 255;
    d.left_truncation_is_scalar = more & 1;
    d.right_truncation_is_scalar = more & 2;
    d.x = reals(in, !bounded, d.rows, unit, NULL);
    d.lower = reals(in, bounded, d.rows, unit, NULL);
    d.upper = reals(in, bounded != misused, d.rows, unit, d.lower);
    d.censored = flags(in, (has & 2) && (!bounded || misused), d.rows);
    d.event = flags(in, (has & 4) && (!(has & 3) || misused), d.rows);
    d.weights = reals(in, has & 8, d.rows, 1, NULL);
    d.left_truncation = reals(in, has & 16, d.left_truncation_is_scalar ? 1 : d.rows, unit / 8, NULL);
    d.right_truncation = reals(in, has & 32, d.right_truncation_is_scalar ? 1 : d.rows, unit * 16, NULL);
    return d;
}

static fastweibull_options read_options(reader *in, double unit) {
    uint8_t has = byte(in);
    fastweibull_options o = {.size = sizeof o, .location_rule = has & 3, .threads = has >> 6};
    if (!o.location_rule) o.family = byte(in) % 5;
    if (has & 4) o.shape = real(in);
    if (has & 8) o.scale = unit * real(in);
    if (has & 16) o.location = unit * (real(in) - 8);
    o.location_bounds = reals(in, has & 32, 2, unit, (const double[]){-8 * unit, -4 * unit});
    return o;
}

static void check_estimate(const fastweibull_options *o, const fastweibull_result *fit) {
    CHECK(isfinite(fit->shape) && fit->shape > 0 && isfinite(fit->scale) && fit->scale > 0);
    CHECK(isfinite(fit->location) && isfinite(fit->loglik) && fit->n > 0);
    CHECK(!(fit->se_shape < 0 || fit->se_scale < 0 || fit->se_location < 0));
    if (o->shape) CHECK(fit->shape == o->shape);
    if (o->scale) CHECK(fit->scale == o->scale);
    if (o->location_rule == FASTWEIBULL_LOCATION_FIXED) CHECK(fit->location == o->location);
    if (o->location_bounds)
        CHECK(o->location_bounds[0] <= fit->location && fit->location <= o->location_bounds[1]);
}

static void fuzz_fit(reader *in) {
    double unit = real(in);
    fastweibull_options o = read_options(in, unit);
    fastweibull_data d = read_data(in, unit);
    fastweibull_result fit = {.size = sizeof fit};
    enable_traps();
    fastweibull_status status = fastweibull_fit(&d, &o, &fit);
    check_nothing_was_raised();

    CHECK(strcmp(fastweibull_status_name(status), "unknown") != 0 && *fit.message);
    CHECK(!*fit.bad_field == (status != FASTWEIBULL_BAD_DATA && status != FASTWEIBULL_BAD_ARGUMENT));
    CHECK(status == FASTWEIBULL_BAD_DATA ? fit.bad_row < d.rows : fit.bad_row == FASTWEIBULL_NO_ROW);
    if (status >= 0)
        check_estimate(&o, &fit);
    else
        CHECK(isnan(fit.shape) && isnan(fit.scale) && isnan(fit.location) && isnan(fit.loglik));

    const void *arrays[] = {d.x,
                            d.lower,
                            d.upper,
                            d.censored,
                            d.event,
                            d.weights,
                            d.left_truncation,
                            d.right_truncation,
                            o.location_bounds};
    for (size_t i = 0; i < COUNT(arrays); i++) free((void *)arrays[i]);
}

static void fuzz_nag(reader *in) {
    uint8_t has = byte(in);
    size_t rows = byte(in) % (MOST_ROWS + 1);
    nag_result r = {.gamma = has & 1 ? real(in) : 0};
    double tol = has & 2 ? real(in) / 1024 : 0;
    Integer maxit = has & 4 ? (signed char)byte(in) : 0;
    bool censored = has & 8;
    double unit = real(in), *x = reals(in, true, rows, unit, NULL);
    Integer *ic = censored ? malloc(rows * sizeof *ic) : NULL;
    bool rows_are_valid = true;
    for (size_t i = 0; i < rows; i++) {
        if (ic) ic[i] = flag(in);
        rows_are_valid &= isfinite(x[i]) && x[i] > 0 && (!ic || ic[i] <= 1);
    }

    enable_traps();
    g07bec(censored ? Nag_Censored : Nag_NoCensored, (Integer)rows, x, ic, &r.beta, &r.gamma, tol, maxit,
           &r.sebeta, &r.segam, &r.corr, &r.dev, &r.nit, &r.fail);
    check_nothing_was_raised();

    Integer error = r.fail.errnum;
    CHECK(error >= 0 && error <= 6 && (error == 0) == (r.fail.code == NE_NOERROR));
    CHECK(error == 1 || (error == 2) == !rows_are_valid);
    CHECK(r.nit >= 0 && r.nit <= (maxit > 0 ? maxit : 25));
    if (error == 0) {
        CHECK(isfinite(r.beta) && isfinite(r.gamma) && r.gamma > 0 && isfinite(r.dev));
        CHECK(r.sebeta > 0 && r.segam > 0 && fabs(r.corr) <= 1);
    }
    free(x);
    free(ic);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    reader in = {bytes, bytes + count};
    (byte(&in) % 4 ? fuzz_fit : fuzz_nag)(&in);
    return 0;
}
