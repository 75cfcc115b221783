"""One module for each family of instruments, and one for what the families of each kind share."""
