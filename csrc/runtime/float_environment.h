/*
 * The core computes with infinities and NaN on purpose, so it needs IEEE 754's default environment: no traps,
 * rounding to nearest, and gradual underflow. Each public entry point, and each worker, begins with
 *
 *     FW_HOLD_FLOAT_ENVIRONMENT;
 *
 * which installs that until the enclosing block is left, and then puts back the caller's modes and flags.
 * A compiler may move arithmetic on local variables across either step, so do the work in other files.
 */
#pragma once

#ifdef __x86_64__ /* The registers themselves, as fenv.h would add half to the time of a small fit. */

#include <stdint.h>
#include <stdlib.h> /* __GLIBC__ */

#define FW_MXCSR_DEFAULT 0x1F80u
#define FW_MXCSR_FLAGS 0x3Fu

/* MinGW-w64's exp and log, and musl's printf, use the x87 unit, which has an environment of its own. */
#if !defined(__GLIBC__) && !defined(__APPLE__)
#define FW_HOLDS_X87
#endif

typedef struct {
    uint32_t mxcsr;
#ifdef FW_HOLDS_X87
    uint32_t x87[7];
#endif
} fw_float_environment;

static inline fw_float_environment fw_hold_float_environment(void) {
    fw_float_environment caller;
    __asm__ volatile("stmxcsr %0" : "=m"(caller.mxcsr) : : "memory");
    uint32_t ours = FW_MXCSR_DEFAULT | (caller.mxcsr & FW_MXCSR_FLAGS);
    if (ours != caller.mxcsr) __asm__ volatile("ldmxcsr %0" : : "m"(ours) : "memory");
#ifdef FW_HOLDS_X87
    const uint16_t x87_default = 0x37F;
    __asm__ volatile("fnstenv %0; fldcw %1" : "=m"(caller.x87) : "m"(x87_default) : "memory");
#endif
    return caller;
}

static inline void fw_restore_float_environment(const fw_float_environment *caller) {
#ifdef FW_HOLDS_X87
    __asm__ volatile("fldenv %0" : : "m"(caller->x87) : "memory");
#endif
    __asm__ volatile("ldmxcsr %0" : : "m"(caller->mxcsr) : "memory");
}

#else

#include <fenv.h>

typedef fenv_t fw_float_environment;

static inline fw_float_environment fw_hold_float_environment(void) {
    fw_float_environment caller;
    fegetenv(&caller);
    fesetenv(FE_DFL_ENV);
    return caller;
}

static inline void fw_restore_float_environment(const fw_float_environment *caller) { fesetenv(caller); }

#endif

#define FW_HOLD_FLOAT_ENVIRONMENT                                                                       \
    __attribute__((cleanup(fw_restore_float_environment), unused)) const fw_float_environment fw_held = \
        fw_hold_float_environment()
