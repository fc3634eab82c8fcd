/* Fletcher's checksum of a sample, which unlike its log-likelihood depends on the order of the rows. */
#pragma once

#include <stdint.h>

#include "data/sample.h"

/* A column that repeats one value has no order, and is left out. */
uint64_t fw_checksum(const fw_sample *sample);
