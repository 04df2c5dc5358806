# A request-acknowledge bus.
input req, ack, data[8]

let pending = !ack S (req & !ack)

match stray_ack = ack & !req & !Y pending
match third_marker = data == 0x7e & count(data == 0x7e) % 3 == 0
monitor answered = G(req -> F[0:4] ack)
accept all_served = G(req -> F ack)
