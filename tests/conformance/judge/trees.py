"""Random candidate trees."""

from hypothesis import strategies as st

from conformance.reference.snaptr.tree import Branch, Candidate, TreeNode

HOSTS = ["a.test", "b.test", "c.test", "d.test", "e.test"]


def trees(services):
    leaves = st.builds(Candidate, host=st.sampled_from(HOSTS), services=services, ipv4=st.just(("192.0.2.1",)))
    return _nodes(st.recursive(leaves, _nodes, max_leaves=3))


def _nodes(below):
    branches = st.builds(_branch, rank=st.integers(0, 1), weight=st.sampled_from([0, 1000, 3000]), below=below)
    return st.lists(branches, min_size=1, max_size=3).map(_node)


def _node(branches):
    return TreeNode("n", "NAPTR", tuple(branches))


def _branch(rank, weight, below):
    target = below.host if isinstance(below, Candidate) else "inner"
    return Branch(target=target, rank=(rank,), weight=weight, below=below)
