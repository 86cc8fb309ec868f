"""Catalogues and load curves from CSV files and workbooks."""
