"""Reading what users give, exactly: rows of numbers, tables and options."""
