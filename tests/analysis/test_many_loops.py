"""Refinement reaches every loop of a long program."""

import koatpy


def test_more_loops_need_refinement_than_there_are_rounds():
    rules = []
    for i in range(14):
        rules += [
            f"l{i}(x,y,n) -> a{i}(n,u,n)",
            f"a{i}(x,y,n) -> a{i}(x+1,y,n) :|: y > 0 && x >= 0 && x <= 2*n",
            f"a{i}(x,y,n) -> a{i}(x-1,y,n) :|: y <= 0 && x >= 0 && x <= 2*n",
            f"a{i}(x,y,n) -> l{i + 1}(x,y,n) :|: x < 0 || x > 2*n",
        ]
    text = "(GOAL COMPLEXITY) (STARTTERM (FUNCTIONSYMBOLS l0)) (VAR x y n u) (RULES\n" + "\n".join(rules) + "\n)"
    result = koatpy.analyse(koatpy.parse(text), koatpy.Options(timeout=None, techniques=("ranking",)))
    assert result.complexity == "O(n)"
    assert result.at(n=10) >= 14 * 13
