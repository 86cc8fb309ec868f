"""Tables in CSV files, workbooks and frames, and the catalogues of components that they hold.

Catalogues, tables of links and load curves are all read in the same steps:

1. `opening` finds the header and the rows, and applies `where`. That gives a `grid`. `ranges`,
   `margins` and `unit_row` help it to tell the data from what is around them.
2. `columns` takes the column of each key, which may be `computed` from others. It reads the numbers in the
   `cells`, and gives them the `units` of their headers.
3. `appearance`, `summaries` and `shorthand` warn of what is likely to be misread.

Throughout, a `row` is the number that the user sees, and a `place` is a column's index, from 0.
"""
