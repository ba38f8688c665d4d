from mixreg.cli import main

main()
