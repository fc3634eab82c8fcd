/* A regression's maximum from no prior knowledge of it. */
#pragma once

#include "regression/maximise.h"
#include "regression/regress.h"

/* Chooses the basis, then a start, and maximises. `shape` is NaN unless it is held. Flaws go to `result`. */
fw_outcome fw_search_afresh(fw_search *search, double shape, fw_regression *result);

static inline fw_shape_rule fw_rule_for(const fw_design *design, double shape) {
    return shape > 0 ? FW_SHAPE_HELD : fw_shape_varies(design) ? FW_SHAPE_MODELLED : FW_SHAPE_SHARED;
}
