#include "numeric/random.h"

#include <math.h>

#define MOST_MEAN_TO_INVERT 30

/* SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t split_mix(uint64_t *counter) {
    uint64_t z = *counter += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    return z ^ z >> 31;
}

fw_random fw_random_stream(uint64_t seed, uint64_t stream) {
    uint64_t counter = seed ^ split_mix(&stream);
    fw_random random;
    for (int i = 0; i < 4; i++) random.state[i] = split_mix(&counter);
    return random;
}

/* Marsaglia's polar method. */
static double normal(fw_random *random) {
    for (;;) {
        double x = 2 * fw_uniform(random) - 1, y = 2 * fw_uniform(random) - 1, square = x * x + y * y;
        if (square < 1) return x * sqrt(-2 * log(square) / square);
    }
}

/* Marsaglia and Tsang (2000). */
double fw_gamma(fw_random *random, double shape) {
    if (shape < 1) {
        double larger = fw_gamma(random, shape + 1);
        return larger * pow(fw_uniform(random), 1 / shape);
    }
    double d = shape - 1. / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = normal(random), root = 1 + c * x, v = root * root * root, u = fw_uniform(random);
        if (v > 0 && (u < 1 - 0.0331 * x * x * x * x || log(u) < x * x / 2 + d * (1 - v + log(v))))
            return d * v;
    }
}

static double invert_binomial(fw_random *random, double trials, double chance) {
    double odds = chance / (1 - chance), mass = exp(trials * log1p(-chance)), count = 0;
    for (double u = fw_uniform(random); u > mass && mass > 0 && count < trials; count++) {
        u -= mass;
        mass *= odds * (trials - count) / (count + 1);
    }
    return count;
}

/*
 * The count is that of uniform values below `chance`. The one whose rank is the mean has a beta distribution,
 * and settles all those on one side of it, which leaves about the square root (Devroye, 1986, X.4).
 */
double fw_binomial(fw_random *random, double trials, double chance) {
    if (!(trials > 0 && chance > 0)) return 0;
    if (chance > 0.5) return trials - fw_binomial(random, trials, 1 - chance);
    if (trials * chance <= MOST_MEAN_TO_INVERT) return invert_binomial(random, trials, chance);
    double rank = floor(trials * chance), below = fw_gamma(random, rank);
    double value = below / (below + fw_gamma(random, trials - rank + 1));
    if (value > chance) return fw_binomial(random, rank - 1, chance / value);
    return rank + fw_binomial(random, trials - rank, (chance - value) / (1 - value));
}
