/* A mixture's parameters, and its log-likelihood in the coordinates that Newton's method moves. */
#pragma once

#include "mixture/terms.h"
#include "numeric/newton.h"

/* Truncation's terms cancel the others. Beyond this mean size, too few digits would be left. */
#define FW_LARGEST_TRUNCATION_TERM 1e4
#define FW_LARGEST_LOG_SHAPE 40

/* A shape so near 0 that the scale is beyond this is a limit: a share that fails at once, or never. */
#define FW_LARGEST_LOG_SCALE 700

/* Two components. A log scale is a value of u, and is infinite for a component that never fails. */
typedef struct {
    double log_shape[2], log_scale[2], log_odds;
} fw_mixture;

/* The origin of u for each component's intercept. One near its failures keeps Newton's steps straight. */
typedef struct {
    double centre[2];
    size_t size; /* of the coordinates: 3 if the second component never fails, else 5 */
} fw_frame;

void fw_to_coordinates(const fw_frame *frame, const fw_mixture *mixture, double *x);
fw_mixture fw_from_coordinates(const fw_frame *frame, const double *x);

/* The frame in which both intercepts are 0. */
fw_frame fw_frame_at_scales(const fw_mixture *mixture);

/* Fills in `at` from at->x: the log-likelihood of u. The thread count changes no bit. */
fw_outcome fw_evaluate_mixture(const fw_terms *terms, const fw_frame *frame, fw_quadratic *at);

/* Where an intercept is 0, turns its derivatives into those of the log scale. It follows its log shape. */
void fw_intercept_to_log_scale(size_t size, size_t log_shape, double shape, fw_quadratic *at);

/* Whether a stationary point is a maximum that is no part of a ridge. Overwrites both matrices. */
bool fw_is_distinct(double *information, size_t size, double one_failure, double *inverse);

typedef struct {
    double failures; /* the expected number that belong to a component */
    double distinct; /* the same, with failures at one exact value counted once at most */
} fw_holding;

fw_outcome fw_count_holdings(const fw_terms *terms, const fw_mixture *mixture, fw_holding holding[2]);
