input a, b
match held = a S b
