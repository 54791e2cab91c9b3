"""The predicate compiler, and the way in which compiled algorithms reach a kernel.

conversion      turns a user's points into exact positions; ``positions`` does that in a space
table           holds the points of an algorithm by slot; ``ratios`` and ``labels`` are parts of it
bound           a predicate as a function of slots; ``vector_filter`` evaluates several at once
binding         binds any kernel's predicates; ``constructing`` binds its constructions
rounded_points  a filter for points that are stored as approximations, such as unit vectors
batch           evaluates one predicate on many rows
emitters/       write the LLVM code of each stage
jit/            implements ``kernel.jit``

A *question* is one evaluation of a predicate. A *term* is one of the formulas that break a tie.
"""
