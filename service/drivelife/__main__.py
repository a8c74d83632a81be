from drivelife.cli.main import main

main()
