/* Choosing the kernel. The choice holds for the whole process. */
#pragma once

#include "kernel/kernel.h"

/* The kernels that this processor can run, fastest first; null past the last. */
const fw_kernel *fw_available_kernel(size_t index);

/* The one named by FASTWEIBULL_ISA if it is available, and otherwise the fastest. */
const fw_kernel *fw_active_kernel(void);

/* Returns false, and changes nothing, if no available kernel has this name. */
bool fw_use_kernel(const char *name);
