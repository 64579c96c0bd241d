"""The example adapter with a common mistake: it takes the records in the order in which they arrive."""

import adapter

adapter.ordered = lambda records, rank, weight: iter(records)
adapter.main()
