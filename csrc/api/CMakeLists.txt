fw_add_entry_points(fw_api arguments.c fastweibull.c regression.c result.c)
