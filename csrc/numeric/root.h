/* Finding where a function of one variable first turns positive. */
#pragma once

typedef struct {
    double (*at)(void *context, double t); /* NaN stops the search */
    void *context;
} fw_function;

typedef struct {
    double start, start_value; /* the value is negative */
    double step;               /* the first, with its sign; later ones grow */
    double limit;
    double tolerance;
} fw_root_search;

/* Steps toward the limit until the sign changes, then closes in. Returns the limit if it never does. */
double fw_find_root(fw_function f, fw_root_search search);

/* The root between a and b, where f has the values fa and fb, of opposite signs. */
double fw_root_between(fw_function f, double a, double fa, double b, double fb, double tolerance);

/* Returns the value at t and sets its slope. NaN stops the search, and infinity counts as past the root. */
typedef double (*fw_sloped_function)(void *context, double t, double *slope);

/*
 * Newton's method from start + step, for a function that is negative at the start, kept between the nearest
 * points on either side. A step within the tolerance is taken unchecked. Returns NaN if it finds no root.
 */
double fw_newton_root(fw_sloped_function f, void *context, double start, double step, double tolerance);
