include(CheckCCompilerFlag)
include(CheckCSourceCompiles)

add_compile_options(-Wall -Wextra -fno-math-errno $<$<BOOL:${FASTWEIBULL_WERROR}>:-Werror>)

# An object library, so that each product holds the whole core and depends on no other.
set(patterns condense data estimators fit inference mixture mle nonparametric numeric regression runtime weibul)
list(TRANSFORM patterns APPEND /*.c)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
add_library(fw_core OBJECT ${sources} kernel/sums.c nag/g07be.c)
target_include_directories(fw_core PUBLIC .)
target_link_libraries(fw_core PUBLIC ${FW_SYSTEM_LIBRARIES})

function(add_kernel isa)
  set(wrapper ${CMAKE_CURRENT_BINARY_DIR}/kernel_${isa}.c)
  file(CONFIGURE OUTPUT ${wrapper} CONTENT "#define FW_ISA ${isa}\n#include \"kernel/kernel.c\"\n")
  # Strict C11 turns fused multiply-add off. GCC must also be asked to interleave unrolled iterations.
  set(options -ffp-contract=fast ${ARGN})
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    list(APPEND options -fschedule-insns -fsched-pressure)
  endif()
  set_source_files_properties(${wrapper} PROPERTIES COMPILE_OPTIONS "${options}")
  target_sources(fw_core PRIVATE ${wrapper})
endfunction()

add_kernel(baseline)
check_c_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main(void) { return 0; }" FW_TARGETS_X86_64)

# On Windows, GCC spills wide vectors with aligned moves to a stack that it has not aligned (GCC bug 54412).
if(FW_TARGETS_X86_64 AND WIN32 AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  set(unaligned -Wa,-muse-unaligned-vector-move)
  check_c_compiler_flag(${unaligned} FW_HAS_UNALIGNED_MOVES)
  if(NOT FW_HAS_UNALIGNED_MOVES)
    message(FATAL_ERROR "On Windows, GCC needs binutils 2.38 or later to compile AVX code safely.")
  endif()
endif()
if(FW_TARGETS_X86_64)
  add_kernel(avx2 -mavx2 -mfma ${unaligned})
  add_kernel(avx512 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw -mprefer-vector-width=512 ${unaligned})
  target_compile_definitions(fw_core PRIVATE FW_X86_KERNELS)
endif()
