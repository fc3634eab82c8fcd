/* Random numbers from xoshiro256++ (Blackman and Vigna, 2021), in streams that a seed and a number name. */
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t state[4];
} fw_random;

fw_random fw_random_stream(uint64_t seed, uint64_t stream);

static inline uint64_t fw_rotate_left(uint64_t x, int bits) { return x << bits | x >> (64 - bits); }

/* An odd multiple of 2^-53, so never 0 or 1. */
static inline double fw_uniform(fw_random *random) {
    uint64_t *s = random->state, bits = fw_rotate_left(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = fw_rotate_left(s[3], 45);
    return (double)(int64_t)(bits >> 11 | 1) * 0x1p-53;
}

/* With scale 1. */
double fw_gamma(fw_random *random, double shape);

/* `trials` is a whole number up to 2^53. The time grows as log log trials. */
double fw_binomial(fw_random *random, double trials, double chance);
