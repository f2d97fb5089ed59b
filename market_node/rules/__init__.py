"""The rules, one to a file. A rule is its claims, and a pure function for each shape that it fits.

rule.py         what a rule is
registry.py     the rules by name
shapes/         what each shape shows a rule, and what it wants back
arithmetic.py   critical values, for single amounts and for arrays
alternatives.py the sums that multi-unit VCG needs on chains and trees; profits.py is for all else
procurement.py  what trade reduction gives up on any layout
"""
