#include "nonparametric/median_rank.h"

#include <math.h>

/* With both parameters above this, the asymptotic median is good to 1e-12. */
#define ASYMPTOTIC 2000

/* The incomplete beta function over x^a (1 - x)^b / B(a, b): its continued fraction, by Lentz's method. */
static double scaled_tail(double a, double b, double x) {
    double c = 1, d = 1 / (1 - (a + b) * x / (a + 1)), fraction = d;
    for (double m = 1; m < 1e4; m++) {
        double even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
        double odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
        double before = fraction;
        d = 1 / (1 + even * d), c = 1 + even / c, fraction *= c * d;
        d = 1 / (1 + odd * d), c = 1 + odd / c, fraction *= c * d;
        if (fabs(fraction - before) <= 1e-15 * fabs(fraction)) break;
    }
    return fraction / a;
}

static double asymptotic_median(double a, double b) {
    double below = a - 1. / 3, above = b - 1. / 3, n = below + above, p = below / n, q = above / n;
    return p + 8. / 405 * (q / a - p / b + (q - p) / (2 * n)) / n;
}

double fw_exact_rank(double rank, double n) {
    /* Beyond this the two tails' fractions lose digits, and the median is proportional to 1 / b. */
    const double most = 1e8;
    double a = fmin(rank, n - rank + 1), b = fmax(rank, n - rank + 1),
           x = asymptotic_median(a, fmin(b, most));
    if (a >= ASYMPTOTIC) return asymptotic_median(rank, n - rank + 1);
    /* Newton's method. The tails share their leading factor and add to 1, so no gamma function is needed. */
    for (int i = 0; i < 20; i++) {
        double step = (scaled_tail(fmin(b, most), a, 1 - x) - scaled_tail(a, fmin(b, most), x)) * (1 - x) / 2;
        x *= 1 + step;
        if (fabs(step) < 1e-7) break;
    }
    if (b > most) x *= (most + a) / (b + a);
    return a == rank ? x : 1 - x;
}
