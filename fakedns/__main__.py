from fakedns.cli import main

main(prog_name="fakedns")
