"""What makes a cover usable, apart from its search. A *role* is a block with a name, whatever its rows are.

model.py    the roles that exist already, lined up with today's table
carry.py    giving those roles to today's rows, and finding new ones for the rest
changes.py  what differs between the two
rules.py    describing a role's rows by their attributes
review.py   the edges that are least like their row's peers
"""
