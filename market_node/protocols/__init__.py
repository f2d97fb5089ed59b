"""What markets say to each other, with a module or a folder for each shape. Nothing here does I/O,
and nothing here knows one rule from another: a protocol moves curves, and the rule's pricing prices them.

A protocol is a generator that reads from top to bottom like the paper's figures. It sends by appending to
a list, and receives by yielding the name of the neighbour it must hear from next. Because it always waits
for one named neighbour, what it sends depends only on the books and the coin, never on timing. Crash
recovery and trace replay both rest on that.

    seat.py       what one market knows, and its two verbs: send and receive
    procedure.py  what each protocol brings: its steps, its traffic bound and the terms that it takes
    choice.py     which procedure runs a rule on a shape, and whether a round's terms go together
    clearing.py   drives the generator: a message goes in, messages come out
"""
