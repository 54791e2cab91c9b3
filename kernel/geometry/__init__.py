"""Further predicates and constructions, which only some of the algorithms need."""
