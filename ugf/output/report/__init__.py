"""The report: one HTML page. `findings` asks the questions, `words` answers them and `page` lays it out."""
