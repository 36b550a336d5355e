from koatpy.formats.reading import parse


def program(rules, goal="EXPECTEDCOMPLEXITY"):
    text = f"(GOAL {goal})\n(STARTTERM (FUNCTIONSYMBOLS f))\n(VAR x y u v)\n(RULES\n{rules}\n)"
    return parse(text, filename="p.koat", distributions="assign")
