/* Usage: checks NAME [MOST_ROWS]. Runs that check, then prints which kernel it ran on. */
#include "check.h"

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } checks[] = {
        {"fit_sizes", check_fit_sizes},
        {"nag_sizes", check_nag_sizes},
        {"fit_arguments", check_fit_arguments},
        {"nag_errors", check_nag_errors},
        {"threads", check_threads},
        {"float_environment", check_float_environment},
        {"small_stacks", check_small_stacks},
    };
    if (argc > 2) most_rows = strtoul(argv[2], NULL, 10);
    for (size_t i = 0; argc > 1 && i < COUNT(checks); i++) {
        if (strcmp(checks[i].name, argv[1]) != 0) continue;
        checks[i].run();
        puts(fastweibull_kernel_name());
        return EXIT_SUCCESS;
    }
    return EXIT_FAILURE;
}
