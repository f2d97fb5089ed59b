"""Looking for a bidder who gains by lying. The scenario's bids are taken as everybody's true values.

findings.py     the audit, and how it reads
misreports.py   one bidder's search
firms.py        one firm's, in all its markets at once
"""
