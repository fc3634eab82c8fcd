/* What fastweibull_fit refuses, and how its structs may grow. */
#include <stdint.h>

#include "check.h"

#define DATA(...) (&(fastweibull_data){.size = sizeof(fastweibull_data), .rows = 4, __VA_ARGS__})
#define OPTIONS(...) (&(fastweibull_options){.size = sizeof(fastweibull_options), __VA_ARGS__})
#define REALS(...) ((const double[]){__VA_ARGS__})
#define FLAGS(...) ((const unsigned char[]){__VA_ARGS__})

/* Programs that are already compiled rely on these. */
#if UINTPTR_MAX == UINT64_MAX
_Static_assert(offsetof(fastweibull_data, right_truncation_is_scalar) == 84, "fields go only at the end");
_Static_assert(offsetof(fastweibull_options, threads) == 44, "fields go only at the end");
_Static_assert(offsetof(fastweibull_result, bad_row) == 176, "fields go only at the end");
#endif

static const double x[] = {1, 2, 4, 7};
static const unsigned char flags[] = {0, 1, 0, 0};

static void check_refusal(const fastweibull_data *data, const fastweibull_options *options,
                          fastweibull_status status, const char *field, size_t row) {
    fastweibull_result fit = {.size = sizeof fit};
    enable_traps();
    fastweibull_status found = fastweibull_fit(data, options, &fit);
    check_nothing_was_raised();
    snprintf(check_context, sizeof check_context, "%s: %s", field, fit.message);
    CHECK(found == status && strcmp(fit.bad_field, field) == 0 && fit.bad_row == row && *fit.message);
    CHECK(isnan(fit.shape) && isnan(fit.scale) && isnan(fit.location) && isnan(fit.loglik));
    CHECK(isnan(fit.se_shape) && isnan(fit.covariance[2][2]) && isnan(fit.n) && isnan(fit.n_events));
}

static void bad_argument(const char *field, const fastweibull_data *data,
                         const fastweibull_options *options) {
    check_refusal(data, options, FASTWEIBULL_BAD_ARGUMENT, field, FASTWEIBULL_NO_ROW);
}

static void bad_row(const char *field, size_t row, const fastweibull_data *data) {
    check_refusal(data, NULL, FASTWEIBULL_BAD_DATA, field, row);
}

static void check_bad_columns(void) {
    bad_argument("data", NULL, NULL);
    bad_argument("data", &(fastweibull_data){.rows = 4, .x = x}, NULL);
    bad_argument("x", DATA(.x = NULL), NULL);
    bad_argument("x", DATA(.x = x, .lower = x, .upper = x), NULL);
    bad_argument("upper", DATA(.lower = x), NULL);
    bad_argument("upper", DATA(.upper = x), NULL);
    bad_argument("upper", DATA(.lower = x, .upper = x, .event = flags), NULL);
    bad_argument("event", DATA(.x = x, .censored = flags, .event = flags), NULL);
    bad_argument("rows", &(fastweibull_data){.size = sizeof(fastweibull_data), .rows = SIZE_MAX, .x = x},
                 NULL);
}

static void check_bad_options(void) {
    enum { FIT = FASTWEIBULL_LOCATION_FIT, HARPER = FASTWEIBULL_LOCATION_HARPER };
    const fastweibull_data *data = DATA(.x = x);
    bad_argument("options", data, &(fastweibull_options){0});
    bad_argument("shape", data, OPTIONS(.shape = -1));
    bad_argument("scale", data, OPTIONS(.scale = NAN));
    bad_argument("threads", data, OPTIONS(.threads = -1));
    bad_argument("location", data, OPTIONS(.location = INFINITY));
    bad_argument("location", data, OPTIONS(.location = 0.5, .location_rule = FIT));
    bad_argument("location_bounds", data, OPTIONS(.location_bounds = REALS(0, 1)));
    bad_argument("location_bounds", data, OPTIONS(.location_bounds = REALS(0, NAN), .location_rule = FIT));
    bad_argument("location_rule", data, OPTIONS(.location_rule = 3));
    bad_argument("family", data, OPTIONS(.family = 4));
    bad_argument("location_rule", data, OPTIONS(.family = FASTWEIBULL_LOGNORMAL, .location_rule = FIT));
    bad_argument("shape", data, OPTIONS(.family = FASTWEIBULL_EXPONENTIAL, .shape = 2));
    bad_argument("location_rule", data, OPTIONS(.location_rule = HARPER, .shape = 2));
    bad_argument("location_rule", DATA(.x = x, .censored = flags), OPTIONS(.location_rule = HARPER));
    bad_argument("location_rule", DATA(.x = x, .left_truncation = x), OPTIONS(.location_rule = HARPER));
}

static void check_bad_rows(void) {
    bad_row("x", 2, DATA(.x = REALS(1, 2, NAN, -1)));
    bad_row("x", 0, DATA(.x = REALS(0, 2, 4, 7)));
    bad_row("censored", 3, DATA(.x = x, .censored = FLAGS(0, 1, 0, 2)));
    bad_row("event", 1, DATA(.x = x, .event = FLAGS(1, 255, 1, 1)));
    bad_row("lower", 1, DATA(.lower = x, .upper = REALS(1, 1, 5, 8)));
    bad_row("upper", 2, DATA(.lower = x, .upper = REALS(1, 3, NAN, 8)));
    bad_row("weights", 3, DATA(.x = x, .weights = REALS(1, 1, 1, -1)));
    bad_row("left_truncation", 1, DATA(.x = x, .left_truncation = REALS(0, 3, 0, 0)));
    bad_row("right_truncation", 3,
            DATA(.x = x, .right_truncation = REALS(5), .right_truncation_is_scalar = 1));
    check_refusal(DATA(.lower = REALS(-2, -1, 0, 1), .upper = REALS(-1, 0, 1, 2)), OPTIONS(.location = -5),
                  FASTWEIBULL_BAD_DATA, "lower", 2);
}

static void check_data_without_an_estimate(void) {
    const size_t none = FASTWEIBULL_NO_ROW;
    check_refusal(&(fastweibull_data){.size = sizeof(fastweibull_data)}, NULL, FASTWEIBULL_EMPTY, "", none);
    check_refusal(DATA(.x = x, .weights = REALS(0, 0, 0, 0)), NULL, FASTWEIBULL_EMPTY, "", none);
    check_refusal(DATA(.x = x, .censored = FLAGS(1, 1, 1, 1)), NULL, FASTWEIBULL_NO_MAXIMUM, "", none);
    check_refusal(DATA(.x = REALS(3, 3, 3, 3)), NULL, FASTWEIBULL_NO_MAXIMUM, "", none);
}

static void check_unusable_results(void) {
    fastweibull_result unsized = {.shape = 5};
    CHECK(fastweibull_fit(DATA(.x = x), NULL, NULL) == FASTWEIBULL_BAD_ARGUMENT);
    CHECK(fastweibull_fit(DATA(.x = x), NULL, &unsized) == FASTWEIBULL_BAD_ARGUMENT);
    CHECK(unsized.shape == 5 && !unsized.message);
}

/* A program compiled against a later header, whose structs have another field. */
static void check_longer_structs(void) {
    struct {
        fastweibull_data known;
        double later;
    } data = {.known = {.size = sizeof data, .rows = 4, .x = x}};
    struct {
        fastweibull_options known;
        double later;
    } options = {.known.size = sizeof options};
    struct {
        fastweibull_result known;
        double later;
    } fit = {.known.size = sizeof fit, .later = 5};
    fastweibull_result plain = {.size = sizeof plain};

    CHECK(fastweibull_fit(DATA(.x = x), NULL, &plain) == FASTWEIBULL_CONVERGED);
    CHECK(fastweibull_fit(&data.known, &options.known, &fit.known) == FASTWEIBULL_CONVERGED);
    CHECK(fit.known.shape == plain.shape && fit.known.size == sizeof fit && fit.later == 5);
    options.later = 1;
    bad_argument("options", &data.known, &options.known);
    data.later = 1;
    bad_argument("data", &data.known, NULL);
}

static void check_status_names(void) {
    const char *from_minus_seven[] = {"unknown",        "no_memory", "not_converged", "no_maximum",
                                      "empty",          "bad_data",  "bad_argument",  "converged",
                                      "bias_corrected", "at_bound",  "unknown"};
    for (int i = 0; i < (int)COUNT(from_minus_seven); i++)
        CHECK(strcmp(fastweibull_status_name(i - 7), from_minus_seven[i]) == 0);
}

void check_fit_arguments(void) {
    check_bad_columns();
    check_bad_options();
    check_bad_rows();
    check_data_without_an_estimate();
    check_unusable_results();
    check_longer_structs();
    check_status_names();
}
