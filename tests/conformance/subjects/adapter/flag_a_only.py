"""The example adapter, blind to every NAPTR record whose flag is not "a"."""

from examples.python import adapter

all_in_order = adapter.Selection.naptrs_in_order


def terminal_in_order(selection, name):
    return (naptr for naptr in all_in_order(selection, name) if naptr.flags.lower() == b"a")


if __name__ == "__main__":
    adapter.Selection.naptrs_in_order = terminal_in_order
    adapter.main()
