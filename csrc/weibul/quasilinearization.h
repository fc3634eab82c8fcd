/* Wingo's constrained modified quasilinearization: damped Newton on the likelihood equations, in a box. */
#pragma once

#include "mle/equations.h"

typedef struct {
    double least[FW_PARAMETERS], most[FW_PARAMETERS];
} fw_box;

typedef enum { FW_SOLVED, FW_BLOCKED, FW_SADDLE, FW_STALLED } fw_ending;

typedef struct {
    fw_ending ending;
    int parameter; /* with FW_BLOCKED, the one whose bound barred the way, */
    bool at_most;  /* and which bound */
    double parameters[FW_PARAMETERS];
} fw_attempt;

/* Solves for the first `count` of attempt->parameters, starting from them. Fails only if a pass does. */
fw_outcome fw_quasilinearize(const fw_source *source, const fw_box *box, int count, fw_attempt *attempt);
