"""From covariates as users give them to design matrices that the core reads in place."""
