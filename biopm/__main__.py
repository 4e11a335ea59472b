from biopm.launcher import main

main()
