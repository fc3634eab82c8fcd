fw_add_entry_points(fw_api arguments.c fastweibull.c result.c)
