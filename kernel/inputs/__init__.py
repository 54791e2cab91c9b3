"""Reading the user's input without rounding: rows of numbers, tables, geometries and options."""
