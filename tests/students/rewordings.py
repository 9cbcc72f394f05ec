"""Changes that leave a formula right, each by a rule of algebra or of probability."""

from simbook.formula.tree import Call, Literal, Name, Ref, walk

from students.formulas import Helper, area_of, draws, fits, fixed, tree_of

ALGEBRA = {
    "+": ["_b+_a"],
    "-": ["-(_b-_a)"],
    "*": ["_b*_a"],
    "/": ["_a*(1/_b)"],
    "^": ["POWER(_a,_b)"],
    "<": ["_b>_a"],
    "<=": ["NOT(_a>_b)"],
    ">": ["_b<_a"],
    ">=": ["NOT(_a<_b)"],
    "IF": ["IF(NOT(_a),_c,_b)"],
    "LN": ["LOG(_a,EXP(1))", "-LN(1/_a)"],
    "SQRT": ["_a^0.5"],
    "INT": ["ROUNDDOWN(_a,0)"],
    "NORM.INV": ["_b+_c*NORMSINV(_a)"],
    "SUMSQ": ["SUMPRODUCT(_a,_a)"],
    "STDEV.S": ["SQRT(DEVSQ(_a)/(COUNT(_a)-1))"],
    "AVERAGE": ["SUM(_a)/COUNT(_a)"],
    "VLOOKUP": ["INDEX(_b,MATCH(_a,INDEX(_b,0,1)),_c)"],
    "RANDBETWEEN": ["_a+INT((_b-_a+1)*RAND())", "_b-INT((_b-_a+1)*RAND())"],
}
# These repeat an argument, so the argument must not be random.
REPEATING = {"MAX": "IF(_a>_b,_a,_b)", "MOD": "_a-_b*INT(_a/_b)"}
NORMAL = "_b+_c*SQRT(-2*LN(RAND()))*COS(2*PI()*RAND())"


def rewordings(key, task, cell, node):
    model = key.model
    if isinstance(node, Name) and (area := area_of(model, node, cell)):
        yield "address for name", fixed(area)
    if _is_spare_uniform(key, task, cell, node):
        yield "1 - U", tree_of("1-_a", node)
        yield "own draw", tree_of("RAND()" if isinstance(node, Ref) else "MOD(RAND()+0.3,1)")
    if not isinstance(node, Call) or node.name == "()":
        return
    args = node.args
    has_range = any((area := area_of(model, x, cell)) and area.size > 1 for x in walk(node))
    # Dividing in two steps rounds twice, which a look-up at that very value would show.
    is_exact = node.name != "/" or not isinstance(args[1], Literal)
    for template in ALGEBRA.get(node.name, ()) if is_exact else ():
        if fits(template, node):
            yield "algebra", tree_of(template, *args)
    if node.name in REPEATING and len(args) == 2 and not draws(node) and not has_range:
        yield "algebra", tree_of(REPEATING[node.name], *args)
    if node.name == "IF" and [getattr(x, "value", None) for x in args[1:]] == [1, 0]:
        yield "algebra", tree_of("--(_a)", *args)
    if node.name == "NORM.INV" and _is_spare_uniform(key, task, cell, args[0]):
        yield "own draw", tree_of(NORMAL, *args)
    if node.name == "VLOOKUP":
        yield (
            "IF for look-up",
            _nested_ifs(area_of(model, args[1], cell), args[0], int(args[2].value)),
        )
    if not has_range or node is model.tree(cell):
        yield "helper cell", Helper(node)


def _nested_ifs(table, value, column):
    def entry(row, across):
        return fixed(table.first.moved(row, across).area)

    tree = entry(table.height - 1, column - 1)
    for row in range(table.height - 1, 0, -1):
        tree = tree_of("IF(_a<_b,_c,_d)", value, entry(row, 0), entry(row - 1, column - 1), tree)
    return tree


def _is_spare_uniform(key, task, cell, node):
    """Return whether a node is RAND(), or a =RAND() cell that only this formula reads, once."""
    if isinstance(node, Call):
        return node.name == "RAND"
    model, program = key.model, key.program
    area = area_of(model, node, cell) if isinstance(node, Ref) else None
    if not area or area.size > 1 or getattr(model.formulas.get(area.first), "text", "") != "RAND()":
        return False
    readers = program.graph.after(program.index.ids[area.first])
    uses = [x for x in walk(model.tree(cell)) if area_of(model, x, cell) == area]
    return len(uses) == 1 and sum(k < program.size and key.used[k] for k in readers) == 1
