"""Tables of text cells, from delimited files and workbooks: edge tables, dense matrices, adjacency lists."""
