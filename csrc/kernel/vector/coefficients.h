/* Written by tools/generate_coefficients.py. */
#pragma once

/* clang-format off */

/* LN2_HIGH has 40 bits, so its product with any difference of exponents is exact. */
static const double LN2_HIGH = 0x1.62e42fefa2000p-1;
static const double LN2_LOW = 0x1.9ef35793c7673p-41;
static const double LN2 = 0x1.62e42fefa39efp-1;
static const double INVERSE_LN2 = 0x1.71547652b82fep+0;
static const double SQRT_HALF = 0x1.6a09e667f3bcdp-1;

/* Q in exp(r) = 1 + r + r^2 Q(r). Lowest power first. */
static const double EXP_Q[10] = {
    0x1.0000000000001p-1,
    0x1.5555555555556p-3,
    0x1.5555555553d68p-5,
    0x1.11111111109b5p-7,
    0x1.6c16c17889ef1p-10,
    0x1.a01a01a7c2efep-13,
    0x1.a019b9149a41cp-16,
    0x1.71de0db2f6b19p-19,
    0x1.28917c89a43a7p-22,
    0x1.af389ecfc4b9cp-26,
};

/* P in 2 atanh(f / 2) = f + f^3 P(f^2). Lowest power first. */
static const double LOG_P[7] = {
    0x1.5555555555558p-4,
    0x1.99999999952e2p-7,
    0x1.2492492df148dp-9,
    0x1.c71c62e5800a1p-12,
    0x1.7462b4ab2ef6bp-14,
    0x1.39fe606542ddep-16,
    0x1.2b584aae78a57p-18,
};

/* Q in 2^r = 1 + r Q(r). Lowest power first. */
static const double EXP2_Q[11] = {
    0x1.62e42fefa39efp-1,
    0x1.ebfbdff82c598p-3,
    0x1.c6b08d704a0c2p-5,
    0x1.3b2ab6fba1ddap-7,
    0x1.5d87fe78a5276p-10,
    0x1.430913096fd9fp-13,
    0x1.ffcbfc670dcd4p-17,
    0x1.62bfd47773353p-20,
    0x1.b524fae627834p-24,
    0x1.e6063f7217bc6p-28,
    0x1.e9d3fe3952179p-32,
};

/* Q in 2^r = 1 + r Q(r). Lowest power first. */
static const double ROUGH_EXP2_Q[3] = {
    0x1.62e42fefa39efp-1,
    0x1.efb0381d28d3bp-3,
    0x1.c8bdf9ad062a4p-5,
};
