/* Fletcher's checksum of a sample, which unlike its log-likelihood depends on the order of the rows. */
#pragma once

#include <stdint.h>

#include "data/sample.h"

/* The strides change nothing, so a pickle's copy of the columns has the same. */
uint64_t fw_checksum(const fw_sample *sample);
