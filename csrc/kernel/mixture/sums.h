/* What a mixture's solver asks of a pass over its terms, and what comes back. */
#pragma once

#include <stddef.h>

/* The first three are all that a cure model has. */
typedef enum {
    FW_FIRST_LOG_SHAPE,
    FW_FIRST_INTERCEPT,
    FW_LOG_ODDS, /* of the first component's share */
    FW_SECOND_LOG_SHAPE,
    FW_SECOND_INTERCEPT,
    FW_MIXTURE_COORDINATES
} fw_mixture_coordinate;

/* At u = log(x / reference), the log cumulative hazard is shape (u - centre) - intercept. */
typedef struct {
    double shape, log_shape, centre, intercept, log_share;
} fw_component;

/* The intercept of a component that never fails. */
#define FW_NEVER_FAILS 1e300

typedef enum { FW_DENSITY, FW_SURVIVAL, FW_SPAN } fw_term_form;

/* Each adds weight log(share A1 + (1 - share) A2). Arrays run on to a whole vector, with weight 0. */
typedef struct {
    fw_term_form form; /* what A is */
    size_t count;
    double *u, *weight;
    double *width; /* a span runs from u - width to u; infinite if it starts at birth */
} fw_term_list;

typedef struct {
    double value;
    double weight[2]; /* that each component holds */
    /* Both leave out the terms in the shares alone, which follow from `weight`. */
    double gradient[FW_MIXTURE_COORDINATES];
    double hessian[FW_MIXTURE_COORDINATES][FW_MIXTURE_COORDINATES]; /* lower triangle */
} fw_mixture_sums;

/* Known modes, to all of which every unit is open. Their shares are not used. */
typedef struct {
    const fw_component *mode;
    size_t count;
    size_t cause; /* the mode by which the terms' units failed */
} fw_modes_at;

#define FW_ANY_CAUSE ((size_t)-1)
#define FW_PANEL_NODES 8

/* The vectors that a pass needs as `work`: twice five for each mode, two triangles, and a panel's gradients.
 */
static inline size_t fw_modes_work(size_t count) {
    return 2 * count * (5 + (2 * count + 1) + FW_PANEL_NODES);
}
