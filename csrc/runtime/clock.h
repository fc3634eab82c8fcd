/* Time, for spacing out reports of progress. */
#pragma once

/* Since some fixed moment. It never runs backwards. */
double fw_seconds(void);
