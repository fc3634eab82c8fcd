/* Samples of one distribution, drawn and analysed a batch to a task. The threads do not change the results.
 */
#pragma once

#include "inference/study.h"
#include "mle/estimate.h"
#include "runtime/threads.h"

typedef struct {
    double shape, scale, location;
} fw_weibull;

#define FW_MAX_BATCH_SAMPLES 64

/* A flag of 1 marks a suspension. */
typedef struct {
    fw_groups groups;
    int64_t rows[FW_MAX_BATCH_SAMPLES], offset[FW_MAX_BATCH_SAMPLES];
} fw_samples;

typedef struct {
    fw_study study;
    fw_weibull population; /* in the model's family */
    const fw_model *model;
    const fw_team *team;
    uint64_t seed;
    size_t samples;
} fw_simulation;

/* Takes the batch that starts with sample `first`, on any thread. Returns false if memory ran out. */
typedef bool fw_analysis(const fw_simulation *simulation, const fw_samples *batch, size_t first, void *job);

/* Returns FW_OK or what cut the work short. */
fw_outcome fw_simulate(const fw_simulation *simulation, fw_analysis *analyse, void *job);

/* One estimate for each sample of the batch; NaN where there is none. False if memory ran out. */
bool fw_refit(const fw_model *model, const fw_samples *batch, fw_weibull *estimates);

/* The same for every sample of the simulation. */
fw_outcome fw_simulate_estimates(const fw_simulation *simulation, fw_weibull *estimates);
