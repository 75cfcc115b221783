"""The application: command line, station file, lot runner and store."""
