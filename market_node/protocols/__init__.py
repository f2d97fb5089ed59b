"""What markets say to each other, with a module or a folder for each shape. Nothing here does I/O.

A protocol is a generator that reads from top to bottom like the paper's figures. It sends by appending to
a list, and receives by yielding the name of the neighbour it must hear from next. Because it always waits
for one named neighbour, what it sends depends only on the books and the coin, never on timing. Crash
recovery and trace replay both rest on that.

    seat.py       what one market knows, and its two verbs: send and receive
    shape.py      what a shape must bring: its protocol and its traffic bound
    shapes.py     the shapes by name, and which terms each accepts
    clearing.py   drives the generator: a message goes in, messages come out
"""
