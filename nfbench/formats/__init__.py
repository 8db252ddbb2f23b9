"""One reader per file format, and the detection that picks one."""
