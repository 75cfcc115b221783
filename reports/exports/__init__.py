"""Files for other programs to read: CSV, JSON, XLSX and STDF."""
