#include "numeric/root.h"

#include <math.h>

#define GROWTH 1.5
#define MOST_STEPS 200
#define NEWTON_GROWTH 3 /* of the distance from the start, in one step */
#define MOST_NEWTON_STEPS 30

/* False position, with Anderson and Bjorck's damping of an end that stays put, and bisection as a guard. */
double fw_root_between(fw_function f, double a, double fa, double b, double fb, double tolerance) {
    for (int i = 1; i <= MOST_STEPS && fb != 0 && fabs(b - a) > tolerance; i++) {
        double share = fb / (fb - fa), least = 0.5 * tolerance / fabs(b - a);
        if (i % 8 == 0 || !isfinite(fb - fa)) share = 0.5;
        double t = b + (a - b) * fmin(fmax(share, least), 1 - least), value = f.at(f.context, t);
        if (isnan(value)) return NAN;
        if ((value > 0) != (fb > 0))
            a = b, fa = fb;
        else
            fa *= value / fb < 1 ? 1 - value / fb : 0.5;
        b = t, fb = value;
    }
    return fb != 0 && isfinite(fb - fa) ? b + (a - b) * (fb / (fb - fa)) : b;
}

double fw_find_root(fw_function f, fw_root_search s) {
    double t = s.start, value = s.start_value;
    for (double step = s.step; (s.limit - t) * step > 0; step *= GROWTH) {
        double next = fabs(step) < fabs(s.limit - t) ? t + step : s.limit, next_value = f.at(f.context, next);
        if (isnan(next_value)) return NAN;
        if (next_value >= 0) return fw_root_between(f, t, value, next, next_value, s.tolerance);
        t = next, value = next_value;
    }
    return s.limit;
}

double fw_newton_root(fw_sloped_function f, void *context, double start, double step, double tolerance) {
    double short_of = 0, past = INFINITY, steps = 1; /* distances from the start */
    for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
        double slope = NAN, value = f(context, start + steps * step, &slope);
        if (isnan(value)) break;
        *(value < 0 ? &short_of : &past) = steps;
        double next = slope * step > 0 && isfinite(slope) ? steps - value / (slope * step) : NAN;
        if (fabs((next - steps) * step) <= tolerance) return start + next * step;
        double farthest = past < INFINITY ? past : NEWTON_GROWTH * short_of;
        steps = short_of < next && next < farthest ? next : (short_of + farthest) / 2;
    }
    return NAN;
}
