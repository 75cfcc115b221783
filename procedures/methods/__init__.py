"""One function for each parameter and behaviour check. `table` lists them, with what each needs."""
