/* Bringing rows with the same code together, in their own order. Either step can go in stretches. */
#pragma once

#include <stdint.h>

#include "data/sample.h"

/* Adds each row to counts[code - least], and returns whether the codes never fall. */
bool fw_count_codes(const int64_t *codes, size_t rows, int64_t least, int64_t *counts);

/* Copies each cell, in its own type, to place next[code - least] of `to`, and advances that place. */
void fw_place_by_code(const int64_t *codes, size_t rows, int64_t least, int64_t *next, fw_column from,
                      char *to);
