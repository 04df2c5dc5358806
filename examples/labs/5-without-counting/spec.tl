alphabet a b
accept pairs = /(ab)+/
accept even = /(aa)+/
