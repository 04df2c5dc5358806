from .cli import main

main(prog_name="tl2hw")
