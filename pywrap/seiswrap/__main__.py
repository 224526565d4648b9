from seiswrap.cli import main

main()
