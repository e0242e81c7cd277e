from vaxplan.cli.app import main

main()
