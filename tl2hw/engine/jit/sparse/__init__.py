"""Runs each rule only where it can match.

The input is cut into windows of one vector. A scan for the rules' necessary literals says which rules to wake in which
windows, and a small interpreter runs those. Nothing is compiled for a rule, so a large set is soon ready.
"""
