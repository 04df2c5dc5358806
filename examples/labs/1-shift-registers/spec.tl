input a, b
match echo = Y[3] a & !b
