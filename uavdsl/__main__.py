from uavdsl.cli import run

run()
