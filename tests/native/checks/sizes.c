/* Every count of rows up to most_rows, so every partial vector, at every misalignment. */
#include "check.h"

#define ROWS_THAT_MUST_FIT 12
#define ROWS_THAT_MUST_FIT_A_LOCATION 20

size_t most_rows = 200;

/* A copy that starts `offset` bytes into its allocation and ends with it, where a sanitizer is watching. */
static const void *shifted(const void *values, size_t bytes, size_t offset) {
    if (!values) return NULL;
    char *memory = malloc(offset + bytes);
    CHECK(memory);
    return memcpy(memory + offset, values, bytes);
}

static void free_shifted(const void *copy, size_t offset) {
    if (copy) free((char *)copy - offset);
}

static size_t offset_for(size_t rows) { return 1 + rows % 63; }

static void check_is_maximum(const fastweibull_data *data, const fastweibull_options *options, double shape,
                             double scale, double location, double loglik) {
    double top = plain_loglik(data, shape, scale, location);
    CHECK(fabs(loglik - top) < 1e-10 * (1 + fabs(top)));
    const double nudges[] = {1 - 1e-5, 1 + 1e-5};
    for (size_t i = 0; i < COUNT(nudges); i++) {
        if (!options->shape) CHECK(plain_loglik(data, shape * nudges[i], scale, location) < top);
        if (!options->scale) CHECK(plain_loglik(data, shape, scale * nudges[i], location) < top);
    }
}

static void check_unaligned_fit(fastweibull_data data, const fastweibull_options *options,
                                const fastweibull_result *aligned) {
    size_t offset = offset_for(data.rows);
    const double **reals[] = {&data.x,       &data.lower,           &data.upper,
                              &data.weights, &data.left_truncation, &data.right_truncation};
    const unsigned char **flags = data.event ? &data.event : &data.censored;
    for (size_t i = 0; i < COUNT(reals); i++)
        *reals[i] = shifted(*reals[i], data.rows * sizeof(double), offset);
    *flags = shifted(*flags, data.rows, offset);

    fastweibull_result fit = {.size = sizeof fit};
    fastweibull_fit(&data, options, &fit);
    CHECK(same_fit(&fit, aligned));

    for (size_t i = 0; i < COUNT(reals); i++) free_shifted(*reals[i], offset);
    free_shifted(*flags, offset);
}

static void check_each_form(const sample *s) {
    struct {
        fastweibull_data data;
        fastweibull_options options;
    } forms[] = {
        {.data = {.x = s->x}},
        {.data = {.x = s->x, .censored = s->censored}},
        {.data = {.x = s->x, .event = s->event, .weights = s->weights, .left_truncation = s->entry}},
        {.data = {.lower = s->lower, .upper = s->upper}},
        {.data = {.lower = s->lower,
                  .upper = s->upper,
                  .weights = s->weights,
                  .left_truncation = s->entry,
                  .right_truncation = s->right_truncation}},
        {.data = {.x = s->x, .censored = s->censored}, .options = {.shape = 2}},
        {.data = {.x = s->x}, .options = {.scale = 10, .location = -1}},
        {.data = {.x = s->x, .censored = s->censored},
         .options = {.location_rule = FASTWEIBULL_LOCATION_FIT}},
        {.data = {.x = s->x}, .options = {.location_rule = FASTWEIBULL_LOCATION_HARPER}},
    };
    for (size_t i = 0; i < COUNT(forms); i++) {
        fastweibull_data *data = &forms[i].data;
        fastweibull_options *options = &forms[i].options;
        data->size = sizeof *data;
        data->rows = s->rows;
        options->size = sizeof *options;

        fastweibull_result fit = {.size = sizeof fit};
        enable_traps();
        fastweibull_status status = fastweibull_fit(data, options, &fit);
        check_nothing_was_raised();
        snprintf(check_context, sizeof check_context, "form %zu, %zu rows: %s", i, s->rows, fit.message);
        if (status == FASTWEIBULL_CONVERGED)
            check_is_maximum(data, options, fit.shape, fit.scale, fit.location, fit.loglik);
        else if (status == FASTWEIBULL_BIAS_CORRECTED || status == FASTWEIBULL_AT_BOUND)
            CHECK(options->location_rule != FASTWEIBULL_LOCATION_FIXED);
        else if (options->location_rule == FASTWEIBULL_LOCATION_FIXED)
            CHECK(status == FASTWEIBULL_NO_MAXIMUM && s->rows < ROWS_THAT_MUST_FIT);
        else
            CHECK(status == FASTWEIBULL_NO_MAXIMUM && s->rows < ROWS_THAT_MUST_FIT_A_LOCATION);
        check_unaligned_fit(*data, options, &fit);
    }
}

static void check_nag(const sample *s, bool censored) {
    snprintf(check_context, sizeof check_context, "%zu rows, censored = %d", s->rows, censored);
    const Integer *ic = censored ? s->ic : NULL;
    nag_result r = call_nag(s->rows, s->x, ic);
    fastweibull_data data = {.rows = s->rows, .x = s->x, .censored = censored ? s->censored : NULL};
    if (r.fail.code == NE_NOERROR)
        check_is_maximum(&data, &(fastweibull_options){0}, r.gamma, exp(-r.beta / r.gamma), 0, r.dev);
    else
        CHECK(r.fail.code == NE_INITIALIZATION && s->rows <= 3);

    size_t offset = offset_for(s->rows);
    const double *x = shifted(s->x, s->rows * sizeof *x, offset);
    ic = shifted(ic, s->rows * sizeof *ic, offset);
    nag_result unaligned = call_nag(s->rows, x, ic);
    CHECK(same_nag_result(&r, &unaligned));
    free_shifted(x, offset);
    free_shifted(ic, offset);
}

/* The last row is the one that a partial vector would lose. */
static void check_bad_last_row(sample *s) {
    char element[32];
    snprintf(element, sizeof element, "[%zu] = ", s->rows - 1);
    s->ic[s->rows - 1] = 2;
    nag_result r = call_nag(s->rows, s->x, s->ic);
    CHECK(r.fail.code == NE_INT_ARRAY_ELEM_CONS && strstr(r.fail.message, element));
    s->x[s->rows - 1] = NAN;
    r = call_nag(s->rows, s->x, NULL);
    CHECK(r.fail.code == NE_REAL_ARRAY_ELEM_CONS && strstr(r.fail.message, element));
}

void check_fit_sizes(void) {
    for (size_t rows = 1; rows <= most_rows; rows++) {
        sample s = make_sample(rows);
        check_each_form(&s);
        free_sample(&s);
    }
}

void check_nag_sizes(void) {
    for (size_t rows = 1; rows <= most_rows; rows++) {
        sample s = make_sample(rows);
        check_nag(&s, false);
        check_nag(&s, true);
        check_bad_last_row(&s);
        free_sample(&s);
    }
}
