#include "check.h"

#include <fenv.h>
#include <stdint.h>

char check_context[100];

void check_failed(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: failed: %s (%s)\n", file, line, condition, check_context);
    abort();
}

#ifdef __x86_64__
#include <xmmintrin.h>

#define EVERY_MASK 0x3Fu
#define MASKS_WITHOUT_TRAPS 0x22u /* inexact, and a subnormal operand, which is no IEEE exception */

/* Both units have the same six masks: x87 from bit 0, and SSE from bit 7. */
static unsigned exchange_masks(unsigned masks) {
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    unsigned sse = _mm_getcsr(), before = sse >> 7 & EVERY_MASK;
    CHECK((x87 & EVERY_MASK) == before);
    x87 = (uint16_t)((x87 & ~EVERY_MASK) | masks);
    __asm__ volatile("fldcw %0" : : "m"(x87));
    _mm_setcsr((sse & ~(EVERY_MASK << 7)) | masks << 7);
    return before;
}
#endif

void enable_traps(void) {
    feclearexcept(FE_ALL_EXCEPT);
#ifdef __x86_64__
    exchange_masks(MASKS_WITHOUT_TRAPS);
#endif
}

void check_nothing_was_raised(void) {
    CHECK(!fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW));
#ifdef __x86_64__
    CHECK(exchange_masks(EVERY_MASK) == MASKS_WITHOUT_TRAPS);
#endif
}

static double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(*state >> 12) + 0.5) * 0x1p-52;
}

static void *allocate(size_t rows, size_t size) {
    void *memory = malloc(rows * size);
    CHECK(memory);
    return memory;
}

sample make_sample(size_t rows) {
    sample s = {.rows = rows};
    double **reals[] = {&s.x, &s.lower, &s.upper, &s.weights, &s.entry, &s.right_truncation};
    for (size_t i = 0; i < COUNT(reals); i++) *reals[i] = allocate(rows, sizeof(double));
    s.censored = allocate(rows, 1);
    s.event = allocate(rows, 1);
    s.ic = allocate(rows, sizeof(Integer));

    uint64_t state = rows;
    for (size_t i = 0; i < rows; i++) {
        double x = s.x[i] = 10 * sqrt(-log(uniform(&state)));
        s.ic[i] = s.censored[i] = i % 3 == 2;
        s.event[i] = !s.censored[i];
        /* In turn: exact, right-censored, left-censored, an interval, and exact again. */
        s.lower[i] = (double[]){x, x, 0, 0.8 * x, x}[i % 5];
        s.upper[i] = (double[]){x, INFINITY, 1.3 * x, 1.1 * x, x}[i % 5];
        s.weights[i] = 0.5 + uniform(&state);
        s.entry[i] = i % 2 ? 0 : 0.3 * x * uniform(&state);
        s.right_truncation[i] = i % 4 ? INFINITY : x + 20;
    }
    return s;
}

void free_sample(sample *s) {
    void *arrays[] = {s->x,        s->lower, s->upper, s->weights, s->entry, s->right_truncation,
                      s->censored, s->event, s->ic};
    for (size_t i = 0; i < COUNT(arrays); i++) free(arrays[i]);
}

typedef struct {
    double shape, scale, location;
} weibull;

static double cumulative_hazard(weibull w, double x) {
    return x > w.location ? pow((x - w.location) / w.scale, w.shape) : 0;
}

static double log_probability(weibull w, double low, double high) {
    double at_low = cumulative_hazard(w, low);
    return isinf(high) ? -at_low : log(-expm1(at_low - cumulative_hazard(w, high))) - at_low;
}

double plain_loglik(const fastweibull_data *d, double shape, double scale, double location) {
    weibull w = {shape, scale, location};
    double total = 0;
    for (size_t i = 0; i < d->rows; i++) {
        double low = d->x ? d->x[i] : d->lower[i], high = d->x ? d->x[i] : d->upper[i];
        if ((d->censored && d->censored[i]) || (d->event && !d->event[i])) high = INFINITY;
        double entry = d->left_truncation ? d->left_truncation[i] : -INFINITY;
        double right_truncation = d->right_truncation ? d->right_truncation[i] : INFINITY;
        double hazard = cumulative_hazard(w, low);
        double term = low == high ? log(shape * hazard / (low - location)) - hazard
                                  : log_probability(w, fmax(low, entry), fmin(high, right_truncation));
        total += (d->weights ? d->weights[i] : 1) * (term - log_probability(w, entry, right_truncation));
    }
    return total;
}

nag_result call_nag(size_t rows, const double *x, const Integer *ic) {
    nag_result r = {0};
    nag_estim_weibull(ic ? Nag_Censored : Nag_NoCensored, (Integer)rows, x, ic, &r.beta, &r.gamma, 0, 0,
                      &r.sebeta, &r.segam, &r.corr, &r.dev, &r.nit, &r.fail);
    return r;
}

bool same_nag_result(const nag_result *a, const nag_result *b) {
    return memcmp(a, b, offsetof(nag_result, nit)) == 0 && a->nit == b->nit && a->fail.code == b->fail.code &&
           strcmp(a->fail.message, b->fail.message) == 0;
}

bool same_fit(const fastweibull_result *a, const fastweibull_result *b) {
    return memcmp(a, b, sizeof *a) == 0;
}
