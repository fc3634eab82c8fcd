/* Prints what fastweibull_regress makes of the motorettes, which it reads as rows of hours, failed and
 * Celsius. */
#include <fastweibull.h>
#include <math.h>
#include <stdio.h>

#define ROWS 40

static double hours[ROWS], by_columns[2 * ROWS], by_rows[2 * ROWS];
static unsigned char failed[ROWS];
static size_t cluster[ROWS];

static void report(const char *name, fastweibull_design design, const fastweibull_options *options) {
    double coefficients[4] = {0}, errors[4] = {0};
    fastweibull_data data = {.size = sizeof data, .rows = ROWS, .x = hours, .event = failed};
    fastweibull_regression fit = {
        .size = sizeof fit, .coefficients = coefficients, .standard_errors = errors};
    design.size = sizeof design;
    fastweibull_status status = fastweibull_regress(&data, &design, options, &fit);
    printf("%s %s [%s] %d %d %.17g %.17g %.17g %.17g\n", name, fastweibull_status_name(status), fit.bad_field,
           fit.bad_row == FASTWEIBULL_NO_ROW ? -1 : (int)fit.bad_row,
           fit.bad_column == FASTWEIBULL_NO_COLUMN ? -1 : (int)fit.bad_column, coefficients[1], errors[1],
           fit.shape, fit.loglik);
}

int main(void) {
    for (int i = 0; i < ROWS; i++) {
        double celsius;
        int flag;
        if (scanf("%lf,%d,%lf", &hours[i], &flag, &celsius) != 3) return 1;
        failed[i] = (unsigned char)flag;
        cluster[i] = (size_t)i % 8;
        by_columns[i] = by_rows[2 * i] = 11604.518 / (celsius + 273.15);
        by_columns[ROWS + i] = celsius == 150;
        by_rows[2 * i + 1] = 2 * by_columns[i];
    }
    fastweibull_design plain = {.columns = 1, .covariates = by_columns}, clustered = plain, shaped = plain;
    clustered.cluster = cluster;
    shaped.shape_columns = 1;
    shaped.shape_covariates = by_columns;
    report("plain", plain, NULL);
    report("clustered", clustered, NULL);
    report("shaped", shaped, NULL);
    report("fixed", plain, &(fastweibull_options){.size = sizeof(fastweibull_options), .shape = 2});
    report("lognormal", plain,
           &(fastweibull_options){.size = sizeof(fastweibull_options), .family = FASTWEIBULL_LOGNORMAL});
    report("scale", plain, &(fastweibull_options){.size = sizeof(fastweibull_options), .scale = 2});
    report("wide", (fastweibull_design){.columns = 999, .covariates = by_rows}, NULL);
    report("aliased", (fastweibull_design){.columns = 2, .covariates = by_rows}, NULL);
    report("runaway", (fastweibull_design){.columns = 2, .covariates = by_columns, .is_column_major = 1},
           NULL);
    by_rows[2 * 7 + 1] = NAN;
    report("gap", (fastweibull_design){.columns = 2, .covariates = by_rows}, NULL);
    return 0;
}
