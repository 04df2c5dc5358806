match number = 'b' & Y(/[0-9]/ S 'a')
