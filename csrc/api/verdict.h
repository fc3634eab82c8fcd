/* How a call ended, in the terms of fastweibull.h. */
#pragma once

#include "fastweibull.h"

typedef struct {
    fastweibull_status status;
    const char *message;
    const char *field; /* null if no one field is at fault */
    size_t row;        /* only with FASTWEIBULL_BAD_DATA */
} fw_verdict;

#define FW_ACCEPTED ((fw_verdict){0})

static inline fw_verdict fw_bad_argument(const char *field, const char *message) {
    return (fw_verdict){.status = FASTWEIBULL_BAD_ARGUMENT, .message = message, .field = field};
}
