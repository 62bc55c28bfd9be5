"""Problems as tables: CSV files, workbooks and DataFrames."""
