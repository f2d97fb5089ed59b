from chainmarket.cli.main import main

main()
