/*
 * A row's log-likelihood in the lognormal or the loglogistic, with its derivatives.
 *
 * With u a log time from any origin, z = shape u - intercept. A row adds the log density of z, or the log
 * probability of its stretch, less the log probability of its truncation window. Both families are symmetric,
 * so each stretch is reflected to lie mostly above 0, and a left-censored row becomes a right-censored one.
 */
#pragma once

#include "data/family.h"
#include "kernel/regression/family/logistic.h"
#include "kernel/regression/family/normal.h"

#define VANISHING_Z                                                                        \
    800.0 /* this far past both 0 and a stretch's start, the rest of it has no probability \
           */

INLINE vec fall_of(fw_family family, vec from, vec distance) {
    return family == FW_LOGNORMAL ? normal_fall(from, distance) : logistic_fall(from, distance);
}

INLINE standard_term term_at(fw_family family, vec z, vmask exact) {
    if (family != FW_LOGNORMAL) return logistic_at(z, exact);
    return all(exact) ? normal_log_density(z) : normal_at(z, exact);
}

INLINE vec value_of(fw_family family, standard_term t) { return t.rest - fall_of(family, splat(0), t.depth); }

INLINE vec hazard_at(fw_family family, vec z) {
    return -value_of(family, term_at(family, z, lanes_if(false)));
}

/* In u. An open end is infinite, and so is then the width, which is never a difference of the ends. */
typedef struct {
    vec start, end, width;
} log_stretch;

/* Derivatives are named by coordinate: g for log shape, and o for the intercept. */
typedef struct {
    vec value, g, o, gg, go, oo;
    vec magnitude; /* of the terms that cancel in `o` */
} row_terms;

/* All but the value. `lead` is shape u where the term's z is, which is that z's derivative in g. */
INLINE row_terms chain_term(standard_term t, vec lead) {
    vec mixed = t.zz * lead + t.zw;
    return (row_terms){
        .g = t.z * lead + t.w,
        .o = -t.z,
        .gg = (mixed + t.zw + t.z) * lead + t.ww,
        .go = -mixed,
        .oo = t.zz,
        .magnitude = vabs(t.z) - t.zz,
    };
}

typedef struct {
    standard_term term;
    vec lead;
} placed_term;

/* A stretch must have a finite end. Where the value is exact, both are that value. */
static placed_term term_over(fw_family family, const log_stretch *s, vmask exact, vec shape, vec intercept) {
    vmask reflected = less(shape * (s->start + s->end), 2 * intercept);
    vec lead = shape * choose(reflected, s->end, s->start), sign = choose(reflected, splat(-1), splat(1));
    vec z = sign * (lead - intercept);
    standard_term t = term_at(family, z, exact);
    vmask closed = ~exact & less(s->width, splat(INFINITY));
    if (any(closed)) {
        vec y = vmin(choose(closed, shape * s->width, splat(INFINITY)), VANISHING_Z + 2 * vabs(z));
        t = choose_term(closed, family == FW_LOGNORMAL ? normal_between(t, z, y) : logistic_between(t, z, y),
                        t);
    }
    t.z *= sign, t.zw *= sign;
    return (placed_term){t, lead};
}

INLINE vmask has_an_end(const log_stretch *s) {
    return less(splat(-INFINITY), s->start) | less(s->end, splat(INFINITY));
}

/* The same, but a stretch with no end is certain, and its term is 0. */
INLINE placed_term term_over_any(fw_family family, log_stretch s, vmask exact, vec shape, vec intercept) {
    vmask live = has_an_end(&s);
    s.start = keep(live, s.start);
    placed_term p = term_over(family, &s, exact, shape, intercept);
    p.term = choose_term(live, p.term, (standard_term){0});
    return p;
}

/* The window may be null. An exact value's density is that of z: the caller adds log(shape / time). */
static row_terms terms_of_row(fw_family family, const log_stretch *row, vmask exact,
                              const log_stretch *window, vec shape, vec intercept) {
    placed_term own = term_over_any(family, *row, exact, shape, intercept);
    row_terms r = chain_term(own.term, own.lead);
    r.value = value_of(family, own.term);
    if (!window) return r;

    placed_term seen = term_over_any(family, *window, lanes_if(false), shape, intercept);
    row_terms w = chain_term(seen.term, seen.lead);
    vec depth = seen.term.depth;
    vec deeper = choose(less(splat(0), depth), vabs(own.lead - seen.lead), own.term.depth);
    return (row_terms){
        own.term.rest - seen.term.rest - fall_of(family, depth, deeper),
        r.g - w.g,
        r.o - w.o,
        r.gg - w.gg,
        r.go - w.go,
        r.oo - w.oo,
        r.magnitude + w.magnitude,
    };
}
