"""Print csrc/kernel/vector/coefficients.h: python tools/generate_coefficients.py > that file."""

from collections.abc import Callable

import mpmath as mp

DIGITS = 60


def exp_remainder(r: mp.mpf) -> mp.mpf:
    """Q in exp(r) = 1 + r + r^2 Q(r)."""
    return mp.hyp1f1(1, 3, r) / 2


def log_remainder(w: mp.mpf) -> mp.mpf:
    """P in 2 atanh(f / 2) = f + f^3 P(f^2)."""
    return mp.hyp2f1(1, 1.5, 2.5, w / 4) / 12


def exp2_quotient(r: mp.mpf) -> mp.mpf:
    """Q in 2^r = 1 + r Q(r)."""
    return mp.log(2) * mp.hyp1f1(1, 2, r * mp.log(2))


def normal_excess(z: mp.mpf) -> mp.mpf:
    """Return the mean of Z - z where a standard normal Z exceeds z."""
    return mp.npdf(z) / mp.ncdf(-z) - z


def array(name: str, comment: str | None, coefficients: list[mp.mpf]) -> str:
    """Return the definition of a polynomial's coefficients."""
    lines = "".join(f"    {float(c).hex()},\n" for c in coefficients)
    return f"/* {comment} Lowest power first. */\nstatic const double {name}[{len(coefficients)}] = {{\n{lines}}};\n"


def excess_quotient(terms: int, middle: mp.mpf) -> str:
    """Interpolate a rational function at Chebyshev nodes in (z - middle) / (z + middle)."""
    nodes = [middle * mp.tan(mp.pi * (i + mp.mpf(0.5)) / (4 * terms)) ** 2 for i in range(2 * terms)]
    rows = [
        [z**k for k in range(terms)] + [-normal_excess(z) * z ** (k + 1) for k in range(terms)] for z in nodes
    ]
    solved = list(mp.lu_solve(mp.matrix(rows), mp.matrix([normal_excess(z) for z in nodes])))
    numerator = array(
        "EXCESS_P", "P in f(z) / S(z) = z + P(z) / Q(z), for the normal at z >= 0.", solved[:terms]
    )
    return numerator + "\n" + array("EXCESS_Q", "Q in the same.", [mp.mpf(1), *solved[terms:]])


def interpolant(name: str, f: Callable[[mp.mpf], mp.mpf], low: mp.mpf, high: mp.mpf, terms: int) -> str:
    """Interpolate at Chebyshev nodes, which is within a small factor of minimax."""
    nodes = [(low + high + (high - low) * mp.cospi((i + mp.mpf(0.5)) / terms)) / 2 for i in range(terms)]
    powers = mp.matrix([[node**k for k in range(terms)] for node in nodes])
    return array(name, f.__doc__, list(mp.lu_solve(powers, mp.matrix([f(node) for node in nodes]))))


def header() -> str:
    """Return the text of the header."""
    with mp.workdps(DIGITS):
        ln2 = mp.log(2)
        ln2_high = mp.floor(ln2 * 2**40) / 2**40
        log_root = mp.log(2 * mp.pi) / 2
        log_root_high = mp.floor(log_root * 2**40) / 2**40
        largest_f = 2 * (mp.sqrt(2) - 1) / (mp.sqrt(2) + 1)
        return f"""\
/* Written by tools/generate_coefficients.py. */
#pragma once

/* clang-format off */

/* LN2_HIGH has 40 bits, so its product with any difference of exponents is exact. */
static const double LN2_HIGH = {float(ln2_high).hex()};
static const double LN2_LOW = {float(ln2 - ln2_high).hex()};
static const double LN2 = {float(ln2).hex()};
static const double INVERSE_LN2 = {float(1 / ln2).hex()};
static const double SQRT_HALF = {float(mp.sqrt(0.5)).hex()};

/* The log of sqrt(2 pi), whole and in two parts. */
static const double LOG_SQRT_2PI = {float(log_root).hex()};
static const double LOG_SQRT_2PI_HIGH = {float(log_root_high).hex()};
static const double LOG_SQRT_2PI_LOW = {float(log_root - log_root_high).hex()};

{interpolant("EXP_Q", exp_remainder, -ln2 / 2, ln2 / 2, 10)}
{interpolant("LOG_P", log_remainder, mp.mpf(0), largest_f**2, 7)}
{interpolant("EXP2_Q", exp2_quotient, mp.mpf(-0.5), mp.mpf(0.5), 11)}
{interpolant("ROUGH_EXP2_Q", exp2_quotient, mp.mpf(-0.5), mp.mpf(0.5), 3)}
{excess_quotient(11, mp.mpf(4.5))}"""


if __name__ == "__main__":
    print(header(), end="")
