"""One reader for every file: unpack, find the cells, find the header, type the columns."""
