"""One reader for each graph file format. ``fasttri.io.format_table`` lists them."""
