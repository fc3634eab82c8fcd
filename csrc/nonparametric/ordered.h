/* A checked, sorted copy of a sample, for the methods that need ranks. */
#pragma once

#include "data/sample.h"
#include "nonparametric/sort.h"
#include "runtime/outcome.h"
#include "runtime/threads.h"

#define FW_SMALL_SAMPLE 64 /* up to this many rows need no allocation */

typedef struct {
    size_t count;
    fw_exit *exits;
    fw_exit *entries;      /* null without left truncation */
    bool entry_is_at_risk; /* some row fails as it enters, so rows are at risk from that instant on */
    double *spare;         /* room for two numbers a row, for the caller */
    fw_tally tally;
    fw_exit small[3 * FW_SMALL_SAMPLE];
} fw_ordered;

/* FW_UNSUITED for left- or interval-censored rows. Call fw_release_ordered whatever the outcome. */
fw_outcome fw_order(const fw_sample *sample, const fw_team *team, fw_ordered *ordered);
void fw_release_ordered(fw_ordered *ordered);
