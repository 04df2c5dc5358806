# Over three letters, until cannot be written with X and F.
alphabet a b c
accept until = a U b
