from stylebench.cli import main

main()
