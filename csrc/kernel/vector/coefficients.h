/* Written by tools/generate_coefficients.py. */
#pragma once

/* clang-format off */

/* LN2_HIGH has 40 bits, so its product with any difference of exponents is exact. */
static const double LN2_HIGH = 0x1.62e42fefa2000p-1;
static const double LN2_LOW = 0x1.9ef35793c7673p-41;
static const double LN2 = 0x1.62e42fefa39efp-1;
static const double INVERSE_LN2 = 0x1.71547652b82fep+0;
static const double SQRT_HALF = 0x1.6a09e667f3bcdp-1;

/* The log of sqrt(2 pi), whole and in two parts. */
static const double LOG_SQRT_2PI = 0x1.d67f1c864beb5p-1;
static const double LOG_SQRT_2PI_HIGH = 0x1.d67f1c864a000p-1;
static const double LOG_SQRT_2PI_LOW = 0x1.eb4a692979200p-41;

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

/* P in f(z) / S(z) = z + P(z) / Q(z), for the normal at z >= 0. Lowest power first. */
static const double EXCESS_P[11] = {
    0x1.9884533d43651p-1,
    0x1.277566a91e4a6p+0,
    0x1.af2aebd174ee9p-1,
    0x1.99de6f50e14c3p-2,
    0x1.1630b3c659102p-3,
    0x1.183c1048a81a7p-5,
    0x1.a787e9a881566p-8,
    0x1.dabb2b258318ap-11,
    0x1.7b6c9f32a3d2ep-14,
    0x1.8a1ab2170e69fp-18,
    0x1.9b44427865d58p-23,
};

/* Q in the same. Lowest power first. */
static const double EXCESS_Q[12] = {
    0x1.0000000000000p+0,
    0x1.e6e474ec642a8p+0,
    0x1.c8f6fd6b760e1p+0,
    0x1.142838229d0f6p+0,
    0x1.da9deb90df32cp-2,
    0x1.2f90d86988d7ap-3,
    0x1.26c804a1f6e62p-5,
    0x1.b350076ed00cep-8,
    0x1.e0e395ede1d77p-11,
    0x1.7d07e3751c247p-14,
    0x1.8a1ab2170e6a7p-18,
    0x1.9b44427865d58p-23,
};
