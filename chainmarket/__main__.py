from chainmarket.import_order import ours_first

with ours_first():
    from chainmarket.cli.main import main

    main()
