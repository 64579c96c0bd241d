"""Turns observations into verdicts. No I/O, and no sentences.

An answer is held against every order that the plan permits, never against one:

1. `answer` splits it into its lists: the candidates, or A, then B and S11 as they follow from the first A.
2. `lists` matches each entry to a host. `order` and `details` then look for the first `Difference`.
3. `wire`, `calls` and `draws` do the same for the journal, for what an MME called, and for shares.
4. `verdicts` weighs the difference by the weakest rule that it needs, and gives an `Outcome`.
5. `pass_evidence` takes a pass back if the resolver never met what the scenario is about.
"""
