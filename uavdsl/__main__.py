from uavdsl.cli import main

main()
