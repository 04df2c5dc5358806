# True at the last letter of each address.
match email = /[a-z]+@[a-z]+\.(com|org)/
