/*
 * A search for the maxima of a two-Weibull mixture that shares nothing with the library: plain formulas, the
 * C library's exp and log, and BFGS. A point is (log shape, log scale) twice, then the log odds of the first.
 */
#include <math.h>
#include <string.h>

enum { SIZE = 5, MOST_STEPS = 300, MOST_HALVINGS = 30 };

#define STEEPEST 7.5 /* a log shape beyond this is a spike */

typedef struct {
    const double *u, *failed; /* the log of each time, and 1 or 0 */
    int count;
} sample;

double loglik(const sample *s, const double p[SIZE], double gradient[SIZE]) {
    double k1 = exp(p[0]), k2 = exp(p[2]), share = 1 / (1 + exp(-p[4])), other = 1 / (1 + exp(p[4]));
    double value = 0, g0 = 0, g1 = 0, g2 = 0, g3 = 0, g4 = 0;
    for (int i = 0; i < s->count; i++) {
        double u = s->u[i], d = s->failed[i];
        double z1 = fmin(k1 * (u - p[1]), 100), z2 = fmin(k2 * (u - p[3]), 100), h1 = exp(z1), h2 = exp(z2);
        double a = share * exp(fmax(d * (p[0] + z1) - h1, -300));
        double b = other * exp(fmax(d * (p[2] + z2) - h2, -300));
        double r1 = a > 1e-120 ? a / (a + b) : 0, r2 = b > 1e-120 ? b / (a + b) : 0;
        value += log(a + b) - d * u;
        g0 += r1 * (d * (1 + z1) - h1 * z1);
        g1 += r1 * k1 * (h1 - d);
        g2 += r2 * (d * (1 + z2) - h2 * z2);
        g3 += r2 * k2 * (h2 - d);
        g4 += r1 - share;
    }
    memcpy(gradient, (double[]){g0, g1, g2, g3, g4}, SIZE * sizeof *gradient);
    return value;
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < SIZE; i++) sum += a[i] * b[i];
    return sum;
}

static void update(double inverse[SIZE][SIZE], const double *step, const double *change) {
    double curvature = dot(step, change), image[SIZE];
    if (curvature <= 1e-300) return;
    for (int i = 0; i < SIZE; i++) image[i] = dot(inverse[i], change);
    double gain = 1 + dot(change, image) / curvature;
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++)
            inverse[i][j] += (gain * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature;
}

/* Moves p uphill. Returns the log-likelihood if it ends at a stationary point, and otherwise -1e300. */
static double maximise(const sample *s, double p[SIZE]) {
    double gradient[SIZE], value = loglik(s, p, gradient), inverse[SIZE][SIZE] = {{0}};
    for (int i = 0; i < SIZE; i++) inverse[i][i] = (i % 2 ? exp(-2 * p[i - 1]) : 1) * 8 / s->count;
    for (int iteration = 0; iteration < MOST_STEPS; iteration++) {
        double step[SIZE], trial[SIZE], next[SIZE], longest = 1, reached;
        for (int i = 0; i < SIZE; i++) {
            step[i] = dot(inverse[i], gradient);
            longest = fmax(longest, fabs(step[i]) * (i % 2 ? exp(p[i - 1]) : 1));
        }
        if (dot(step, gradient) < 1e-11) return value;
        for (int halvings = 0;; halvings++) {
            if (halvings == MOST_HALVINGS) return -1e300;
            for (int i = 0; i < SIZE; i++) trial[i] = p[i] + (step[i] /= halvings ? 2 : longest);
            if ((reached = loglik(s, trial, next)) >= value + 1e-4 * dot(step, gradient)) break;
        }
        for (int i = 0; i < SIZE; i++) gradient[i] -= next[i];
        update(inverse, step, gradient);
        memcpy(p, trial, sizeof trial);
        memcpy(gradient, next, sizeof next);
        value = reached;
        if (fmax(p[0], p[2]) > STEEPEST || fabs(p[4]) > 15) break;
    }
    return -1e300;
}

void maximise_each(const sample *s, int starts, double (*points)[SIZE], double *values) {
    for (int i = 0; i < starts; i++) values[i] = maximise(s, points[i]);
}
