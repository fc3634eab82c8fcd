/* How many processors this process can keep busy. */
#pragma once

/* Those that it may run on, or on Linux its control group's CPU quota, rounded up, if that is less. */
long fw_usable_cpus(void);
