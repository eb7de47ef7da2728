"""Answer a large import in a process of its own, so that other requests stay quick.

Python runs one thread of a process at a time, and an import keeps its thread busy for many seconds.
"""
