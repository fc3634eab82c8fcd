/* Memory, as callers of NAG's C routines ask for it. Part of fastweibull, not affiliated with NAG. */
#ifndef FASTWEIBULL_NAG_STDLIB_H
#define FASTWEIBULL_NAG_STDLIB_H

#include <stdlib.h>

/* Null on failure. Unlike malloc, calloc refuses a count that is negative or whose size overflows. */
#define NAG_ALLOC(n, type) ((type *)calloc((size_t)(n), sizeof(type)))

#define NAG_FREE(p) (free((void *)(p)), (void)((p) = NULL))

#endif
