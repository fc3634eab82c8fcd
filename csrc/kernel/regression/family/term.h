/* What the kernel of a symmetric family gives: one term of the log-likelihood of its standard variable z. */
#pragma once

#include "kernel/vector/math.h"

/*
 * A log density at z, or the log probability of a stretch from z to z + y, where z is the end nearer to 0.
 *
 * The term is `rest` less the family's fall from 0 to `depth`. The fall is kept apart because far in a tail
 * it is nearly the same for a row and for its truncation window, and would cancel. Derivatives are named by
 * their variables: z moves the whole stretch, and w is log y.
 */
typedef struct {
    vec depth, rest, z, zz, w, zw, ww;
} standard_term;

INLINE standard_term choose_term(vmask m, standard_term yes, standard_term no) {
    return (standard_term){
        choose(m, yes.depth, no.depth), choose(m, yes.rest, no.rest), choose(m, yes.z, no.z),
        choose(m, yes.zz, no.zz),       choose(m, yes.w, no.w),       choose(m, yes.zw, no.zw),
        choose(m, yes.ww, no.ww),
    };
}
