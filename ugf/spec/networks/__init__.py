"""Networks whose links are in a file: GraphML, GML, node-link JSON, or a table with a row for each link."""
