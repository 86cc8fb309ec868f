"""Networks whose links are in a file: GraphML, GML, or a table with a row for each link."""
