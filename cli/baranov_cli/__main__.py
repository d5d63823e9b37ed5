from baranov_cli.main import main

main()
