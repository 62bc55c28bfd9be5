"""Problems as tables: CSV files, workbooks and DataFrames.

Each part imports only from those before it: names, settings, formats/, values/, shape/, locate/,
entities/, feedback, build.
"""
