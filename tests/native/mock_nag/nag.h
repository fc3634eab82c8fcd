/*
 * A stand-in for another vendor's library, of our own invention. Wherever that vendor could differ from
 * fastweibull's nag.h, it does. The build defines MOCK_INTEGER, and MOCK_IMPORT for callers of a DLL.
 */
#ifndef MOCK_NAG_H
#define MOCK_NAG_H

#include <stddef.h>

#ifdef MOCK_IMPORT
#define MOCK_API __declspec(dllimport)
#else
#define MOCK_API
#endif
#define NAG_CALL

typedef MOCK_INTEGER Integer;
typedef size_t Charlen;
typedef enum { Nag_FALSE, Nag_TRUE } Nag_Boolean;
typedef enum { Nag_NoCensored = 31, Nag_Censored } Nag_CestMethod;

#define NE_NOERROR 0
#define NE_BAD_PARAM 101
#define NE_INT 102
#define NE_REAL 103
#define NE_REAL_ARRAY_ELEM_CONS 104
#define NE_INT_ARRAY_ELEM_CONS 105
#define NE_OBSERVATIONS 106
#define NE_INITIALIZATION 107
#define NE_CONVERGENCE 108
#define NE_DIVERGENCE 109
#define NE_OVERFLOW 110
#define NE_ALLOC_FAIL 111
#define NE_INTERNAL_ERROR 112

typedef struct {
    int code;
    Nag_Boolean print;
    char message[512];
    void(NAG_CALL *handler)(const char *message, int code, const char *name);
    Integer errnum, later[2];
} NagError;

#define INIT_FAIL(fail) memset(&(fail), 0, sizeof(fail))

#endif
