# Within 1 edits of GATTACA. Made by motif.py.
alphabet A C G T
let p1_0 = (G & true)
let p2_0 = (A & shift0(p1_0))
let p3_0 = (T & shift0(p2_0))
let p4_0 = (T & shift0(p3_0))
let p5_0 = (A & shift0(p4_0))
let p6_0 = (C & shift0(p5_0))
let p7_0 = (A & shift0(p6_0))
let p2_1 = (A & true) | shift0(p1_0) | shift0(p2_0) | p1_0
let p3_1 = (T & shift0(p2_1)) | shift0(p2_0) | shift0(p3_0) | p2_0
let p4_1 = (T & shift0(p3_1)) | shift0(p3_0) | shift0(p4_0) | p3_0
let p5_1 = (A & shift0(p4_1)) | shift0(p4_0) | shift0(p5_0) | p4_0
let p6_1 = (C & shift0(p5_1)) | shift0(p5_0) | shift0(p6_0) | p5_0
let p7_1 = (A & shift0(p6_1)) | shift0(p6_0) | shift0(p7_0) | p6_0
match motif = p7_1
