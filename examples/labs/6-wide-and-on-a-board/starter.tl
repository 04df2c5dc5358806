# Allow any number of digits, /[0-9]/, between the two letters.
match number = 'b' & Y 'a'
