/* Checking a call's arguments, by the rules of _arguments.py. Rows are judged by data/sample.c. */
#pragma once

#include "api/verdict.h"
#include "mle/estimate.h"
#include "runtime/source.h"

/* Sets `source` and `model`, unless the verdict's status is negative. */
fw_verdict fw_read_arguments(const fastweibull_data *data, const fastweibull_options *options,
                             fw_source *source, fw_model *model);

/* Fields that the caller does not know stay 0. Fields that we do not know must be 0, not be ignored. */
fw_verdict fw_copy_struct(const char *name, const void *given, size_t least, void *copy, size_t known);

/* The field of fastweibull_data from which a column came. */
const char *fw_field_name(const fw_sample *sample, fw_role role);

/* The size of a struct in the release that ended it with `field`. */
#define FW_SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof((type *)0)->field)
