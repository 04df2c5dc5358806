match number = /a[0-9]*b/
