"""The ways to ask a resolver. Each is a `Subject` (model/subject.py)."""
