/* log life = log scale + z / shape, where z has the family's standard distribution. */
#pragma once

/* z is a smallest extreme value, normal, or logistic. The exponential is the Weibull with shape 1. */
typedef enum { FW_WEIBULL, FW_LOGNORMAL, FW_LOGLOGISTIC } fw_family;
