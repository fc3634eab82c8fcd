/* Checks fastweibull_regress with factors against the same model by columns. Prints each check that fails. */
#include <fastweibull.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

enum { ROWS = 600, LEVELS = 5, COLUMNS = 1 + (LEVELS - 1) + 2, SIZE = COLUMNS + 3 };

#define CHECK(condition) ((condition) ? 0 : printf("line %d: %s\n", __LINE__, #condition))

static double hours[ROWS], load[ROWS], x[COLUMNS][ROWS], z[ROWS];
static unsigned char failed[ROWS];
static int32_t site[ROWS], shift[ROWS];
static size_t cluster[ROWS];

typedef struct {
    fastweibull_status status;
    fastweibull_regression fit;
    double coefficients[SIZE], errors[SIZE], covariance[SIZE * SIZE];
} answer;

static void regress(fastweibull_design design, answer *a) {
    *a = (answer){0};
    a->fit = (fastweibull_regression){.size = sizeof a->fit,
                                      .coefficients = a->coefficients,
                                      .standard_errors = a->errors,
                                      .covariance = a->covariance};
    if (!design.size) design.size = sizeof design;
    design.is_column_major = 1;
    fastweibull_data data = {.size = sizeof data, .rows = ROWS, .x = hours, .event = failed};
    a->status = fastweibull_regress(&data, &design, NULL, &a->fit);
}

static void compare(fastweibull_design coded, fastweibull_design dense) {
    answer a, b;
    regress(coded, &a);
    regress(dense, &b);
    CHECK(a.status == FASTWEIBULL_CONVERGED && b.status == FASTWEIBULL_CONVERGED);
    for (int i = 0; i < SIZE; i++)
        CHECK(fabs(a.coefficients[i] - b.coefficients[i]) + fabs(a.errors[i] - b.errors[i]) < 1e-9);
    for (int i = 0; i < SIZE * SIZE; i++) CHECK(fabs(a.covariance[i] - b.covariance[i]) < 1e-10);
    CHECK(fabs(a.fit.effective_df - b.fit.effective_df) < 1e-8);
    CHECK(coded.ridge ? a.fit.effective_df < SIZE - 1.01 : a.fit.effective_df == SIZE);
}

static int blames(const answer *a, fastweibull_status status, size_t factor, size_t level) {
    return a->status == status && !strcmp(a->fit.bad_field, "factors") && a->fit.bad_column == factor &&
           a->fit.bad_level == level;
}

int main(void) {
    for (int i = 0; i < ROWS; i++) {
        site[i] = i % LEVELS, shift[i] = i / 7 % 2, cluster[i] = (size_t)i % 41, failed[i] = i % 7 != 3;
        x[0][i] = cos(i), load[i] = 2 + sin(3 * i), z[i] = shift[i];
        for (int level = 1; level < LEVELS; level++) x[level][i] = site[i] == level;
        for (int level = 0; level < 2; level++) x[LEVELS + level][i] = (shift[i] == level) * load[i];
        hours[i] = exp(0.2 * site[i] + 0.3 * x[0][i]) * sqrt(-log(fmod(0.6180339887 * (i + 1), 1)));
    }
    fastweibull_factor factors[] = {{.codes = shift, .levels = 2, .is_on_shape = 1},
                                    {.codes = site, .levels = LEVELS},
                                    {.codes = shift, .levels = 2, .values = load, .keeps_level_0 = 1}};
    fastweibull_design coded = {.columns = 1, .covariates = x[0], .factors = factors, .factor_count = 3};
    fastweibull_design dense = {
        .columns = COLUMNS, .covariates = x[0], .shape_columns = 1, .shape_covariates = z};
    compare(coded, dense);
    coded.cluster = dense.cluster = cluster;
    compare(coded, dense);

    answer a;
    dense.size = offsetof(fastweibull_design, factors),
    dense.ridge = -1; /* as an earlier release's caller has it */
    regress(dense, &a);
    CHECK(a.status == FASTWEIBULL_CONVERGED);
    site[17] = LEVELS;
    regress(coded, &a);
    CHECK(blames(&a, FASTWEIBULL_BAD_DATA, 1, FASTWEIBULL_NO_COLUMN) && a.fit.bad_row == 17);
    site[17] = 17 % LEVELS, factors[2].levels = 3, coded.columns = 0, coded.covariates = NULL;
    regress(coded, &a);
    CHECK(blames(&a, FASTWEIBULL_BAD_DATA, 2, 2));
    factors[2].levels = 2, coded.columns = 1, coded.covariates = x[0];
    for (int i = 0; i < ROWS; i += LEVELS) failed[i] = 0;
    regress(coded, &a);
    CHECK(blames(&a, FASTWEIBULL_NO_MAXIMUM, 1, 0) && isnan(a.covariance[SIZE * SIZE - 1]));

    coded.ridge = 2;
    regress(coded, &a);
    CHECK(a.status == FASTWEIBULL_BAD_ARGUMENT && !strcmp(a.fit.bad_field, "ridge"));
    coded.factors++, coded.factor_count--;
    compare(coded,
            (fastweibull_design){.columns = COLUMNS, .covariates = x[0], .cluster = cluster, .ridge = 2});
    return puts("done") < 0;
}
