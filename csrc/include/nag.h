/*
 * The types and error handling that callers of NAG's g07bec expect. This is fastweibull's independent
 * implementation, not affiliated with NAG. It matches at the level of source code: recompile, do not relink.
 */
#ifndef FASTWEIBULL_NAG_H
#define FASTWEIBULL_NAG_H

#include <limits.h>
#include <stdio.h>
#include <string.h>

/* FASTWEIBULL_INT64 goes with the library fastweibull_int64. */
#if !defined(FASTWEIBULL_INT64)
typedef int Integer;
#define NAG_IFMT "d"
#elif LONG_MAX > INT_MAX
typedef long Integer;
#define NAG_IFMT "ld"
#else
typedef long long Integer;
#define NAG_IFMT "lld"
#endif

typedef size_t Charlen; /* the hidden length of a Fortran string */

/* The calling convention of routines and handlers, of which 64-bit systems have only one. */
#ifndef NAG_CALL
#define NAG_CALL
#endif

#define NAG_ERROR_BUF_LEN 512

typedef enum { Nag_FALSE, Nag_TRUE } Nag_Boolean;
typedef enum { Nag_Censored = 1477, Nag_NoCensored = 1478 } Nag_CestMethod;

/* These four have NAG's numbers. */
#define NE_NOERROR 0
#define NE_BAD_PARAM 70
#define NE_SINGULAR 366
#define NE_INITIALIZATION 2049

/* These numbers are our own. */
#define NE_INT 9001
#define NE_REAL 9002
#define NE_REAL_ARRAY_ELEM_CONS 9003
#define NE_INT_ARRAY_ELEM_CONS 9004
#define NE_OBSERVATIONS 9005
#define NE_CONVERGENCE 9006
#define NE_DIVERGENCE 9007
#define NE_OVERFLOW 9008
#define NE_ALLOC_FAIL 9009
#define NE_INTERNAL_ERROR 9010
#define NE_NO_LICENCE 9011 /* never returned */

typedef struct {
    int code;                        /* out: NE_NOERROR, or what went wrong */
    Nag_Boolean print;               /* in: whether an error's message goes to stderr */
    char message[NAG_ERROR_BUF_LEN]; /* out */

    /* In: if not null, called on an error, with the name of the routine. */
    void (*handler)(const char *message, int code, const char *name);

    Integer errnum; /* out: the error number, as Fortran's IFAIL has it */
} NagError;

/* In place of &fail: an error prints its message and ends the program. */
#define NAGERR_DEFAULT ((NagError *)0)

#define INIT_FAIL(fail) ((void)memset(&(fail), 0, sizeof(fail)))
#define SET_FAIL(fail) (INIT_FAIL(fail), (void)((fail).print = Nag_TRUE))

/* So that a program may include this header alone. */
#include "nag_stdlib.h"
#include "nagg07.h"

#endif
