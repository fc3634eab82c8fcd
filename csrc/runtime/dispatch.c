#include "runtime/dispatch.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

extern const fw_kernel fw_kernel_baseline, fw_kernel_avx2, fw_kernel_avx512;

static const fw_kernel *_Atomic active;

const fw_kernel *fw_available_kernel(size_t index) {
#ifdef FW_X86_KERNELS
    __builtin_cpu_init();
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    if (avx512 && index-- == 0) return &fw_kernel_avx512;
    if (avx2 && index-- == 0) return &fw_kernel_avx2;
#endif
    return index == 0 ? &fw_kernel_baseline : NULL;
}

bool fw_use_kernel(const char *name) {
    const fw_kernel *kernel;
    for (size_t i = 0; (kernel = fw_available_kernel(i)); i++) {
        if (strcmp(kernel->name, name) != 0) continue;
        active = kernel;
        return true;
    }
    return false;
}

const fw_kernel *fw_active_kernel(void) {
    if (!active) {
        /* Threads that race here all store the same choice. */
        const char *name = getenv("FASTWEIBULL_ISA");
        if (!name || !fw_use_kernel(name)) active = fw_available_kernel(0);
    }
    return active;
}
