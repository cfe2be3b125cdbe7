"""Tables of text cells, from delimited files and workbooks."""
