from tdvrp.cli import main

main()
