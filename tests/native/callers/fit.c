/* Reads lines of `field count values...`, calls fastweibull_fit, and prints the status and the result. */
#include <fastweibull.h>
#include <stdio.h>
#include <string.h>

#define MOST_FIELDS 16
#define MOST_ROWS 200

static struct {
    char name[32];
    size_t count;
    double values[MOST_ROWS];
    unsigned char flags[MOST_ROWS];
} fields[MOST_FIELDS + 1]; /* the last stays empty, and stands for any that was not given */

static int read_fields(void) {
    for (size_t i = 0; i < MOST_FIELDS && scanf("%31s%zu", fields[i].name, &fields[i].count) == 2; i++) {
        for (size_t j = 0; j < fields[i].count; j++) {
            if (j == MOST_ROWS || scanf("%lf", &fields[i].values[j]) != 1) return 0;
            fields[i].flags[j] = fields[i].values[j] != 0;
        }
    }
    return 1;
}

static size_t find(const char *name) {
    size_t i = 0;
    while (i < MOST_FIELDS && strcmp(fields[i].name, name) != 0) i++;
    return i;
}

static size_t count(const char *name) { return fields[find(name)].count; }
static double number(const char *name) { return fields[find(name)].values[0]; }
static const double *reals(const char *name) { return count(name) ? fields[find(name)].values : NULL; }
static const unsigned char *flags(const char *name) { return count(name) ? fields[find(name)].flags : NULL; }

int main(void) {
    if (!read_fields()) return 2;
    fastweibull_data data = {
        .size = sizeof data,
        .rows = count("x") + count("lower"),
        .x = reals("x"),
        .censored = flags("censored"),
        .event = flags("event"),
        .lower = reals("lower"),
        .upper = reals("upper"),
        .weights = reals("weights"),
        .left_truncation = reals("left_truncation"),
        .right_truncation = reals("right_truncation"),
        .left_truncation_is_scalar = count("left_truncation") == 1,
        .right_truncation_is_scalar = count("right_truncation") == 1,
    };
    fastweibull_options options = {
        .size = sizeof options,
        .shape = number("shape"),
        .scale = number("scale"),
        .location = number("location"),
        .location_bounds = reals("location_bounds"),
        .location_rule = (int)number("location_rule"),
        .family = (size_t)number("family"),
    };
    fastweibull_result fit = {.size = sizeof fit};
    puts(fastweibull_status_name(fastweibull_fit(&data, &options, &fit)));
    printf("%.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %zu\n", fit.shape, fit.scale, fit.location,
           fit.se_shape, fit.se_scale, fit.se_location, fit.loglik, fit.n, fit.n_events, fit.iterations);
    for (int i = 0; i < 9; i++) printf("%.17g\n", fit.covariance[i / 3][i % 3]);
}
