# Ésik's language operator: req and ack alternate so far, and every req has its ack.
input req, ack
match balanced = lang(/(i*ri*a)*i*/, r: req, a: ack, i: true)
