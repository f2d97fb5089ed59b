"""A table of lanes: a row for each lane, or for each lane and period.

columns.py   which column holds a lane's ends, capacities and cost
rows.py      each row's directions with their terms, by period
reading.py   those steps in order, and the line that says how the table was read
"""
