/* The header through which C calls g07bef_ at Mark 26. Part of fastweibull, not affiliated with NAG. */
#ifndef FASTWEIBULL_NAGMK26_H
#define FASTWEIBULL_NAGMK26_H

#include "nagg07.h"

#endif
