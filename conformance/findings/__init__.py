"""From a failed case to a finding, by experiments on the implementation.

The passes here know no role. `tags` and `readers` say what an input is made of, and which rule
the results point to.
"""
