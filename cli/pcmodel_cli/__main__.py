from pcmodel_cli.main import run

run()
