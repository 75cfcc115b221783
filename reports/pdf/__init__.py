"""The PDF: its sections are lists of plain blocks, which report.typ lays out."""
