/* Fitting every group of a data set. */
#pragma once

#include "data/groups.h"
#include "mle/estimate.h"
#include "runtime/threads.h"

/*
 * Fills the table, and returns FW_OK or what cut the work short. A group's statistics depend on its own rows
 * alone. The team's `proceed` is told the share of all the work that is done.
 */
fw_outcome fw_fit_groups(const fw_groups *groups, const fw_model *model, const fw_team *team, fw_table table);
