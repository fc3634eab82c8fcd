/* Putting what the core found into the terms of fastweibull.h. */
#pragma once

#include "api/verdict.h"
#include "mle/estimate.h"

fw_verdict fw_verdict_on(const fw_sample *sample, const fw_estimate *estimate);

/* Every field but the size. The estimate is not read if the verdict's status is negative. */
fastweibull_result fw_result_from(fw_verdict verdict, const fw_estimate *estimate);
