"""The LP relaxation of a cover model, and branch and bound on top of it.

The LP is solved roughly. That is safe because nothing is concluded from floats: the duals are
rounded to integer row weights, which are judged by the exact rules of `WeightTree`.
"""
