"""The HTML report and the workbook, read from the published tables."""
