from windfit.cli import main

main()
