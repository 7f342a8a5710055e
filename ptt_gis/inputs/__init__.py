"""From files and tables to plain arrays: layout, columns, units, timestamps and link ids."""
