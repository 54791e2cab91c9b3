"""Running one algorithm under several kernels, to check each result exactly and to time it.

``bench.py`` has the main loop. ``tasks/`` describes what to run, ``running/`` runs it in child
processes, ``counting/`` counts the predicate calls, and ``judging/`` checks the results.
``reports/`` writes text, CSV, JSON and HTML. ``studies/`` repeats a comparison on several inputs.
"""
