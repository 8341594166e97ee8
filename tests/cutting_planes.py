"""A slow, plain checker for the rules of VeriPB's format 1.1 that the export uses.

It shares nothing with pcmodel. A constraint is a degree and positive coefficients by literal.
"""

from collections import Counter, defaultdict


class Rejected(Exception):
    pass


def flip(literal):
    return literal[1:] if literal.startswith("~") else "~" + literal


def normal(terms, degree):
    net = Counter()
    for literal, factor in terms:
        if literal.startswith("~"):
            literal, factor, degree = literal[1:], -factor, degree - factor
        net[literal] += factor
    degree -= sum(factor for factor in net.values() if factor < 0)
    return {name if it > 0 else "~" + name: abs(it) for name, it in net.items() if it}, degree


def parse(text):
    *terms, sign, degree = text.split()
    assert sign == ">="
    return normal(zip(terms[1::2], map(int, terms[::2]), strict=True), int(degree))


def negation(constraint):
    terms, degree = constraint
    return normal(((literal, -factor) for literal, factor in terms.items()), 1 - degree)


def under(constraint, true):
    terms, degree = constraint
    rest = {it: factor for it, factor in terms.items() if not {it, flip(it)} & true}
    return rest, degree - sum(factor for it, factor in terms.items() if it in true)


def weakens_to(strong, weak):
    surplus = sum(max(0, factor - weak[0].get(it, 0)) for it, factor in strong[0].items())
    return strong[1] - surplus >= weak[1]


def conflicts(constraints):
    false, holding, pending = set(), defaultdict(list), list(constraints)
    for constraint in pending:
        for literal in constraint[0]:
            holding[literal].append(constraint)
    while pending:
        terms, degree = pending.pop()
        slack = sum(factor for it, factor in terms.items() if it not in false) - degree
        if slack < 0:
            return True
        for literal, factor in terms.items():
            if factor > slack and literal not in false and flip(literal) not in false:
                false.add(flip(literal))
                pending += holding[flip(literal)]
    return False


def constraints_of(model):
    lines = [line for line in model.split("\n") if line and not line.startswith("*")]
    return [parse(line.removesuffix(";")) for line in lines]


class Checker:
    def __init__(self, model, proof):
        self.known = dict(enumerate(constraints_of(model), 1))
        self.last = len(self.known)
        self.lines = (line for line in proof.split("\n") if line and not line.startswith("*"))

    def run(self):
        head = next(self.lines), next(self.lines)
        self.require(head == ("pseudo-Boolean proof version 1.1", f"f {self.last}"), head)
        self.refute()

    def refute(self):
        for line in self.lines:
            rule, rest = line.split(" ", 1)
            if rule == "c":
                terms, degree = self.get(rest)
                return self.require(sum(terms.values()) < degree, line)
            {"pol": self.pol, "rup": self.rup, "red": self.red, "del": self.delete}[rule](rest)
        raise Rejected("no contradiction is claimed")

    def require(self, holds, where):
        if not holds:
            raise Rejected(where)

    def get(self, number):
        self.require(int(number) in self.known, f"there is no constraint {number}")
        return self.known[int(number)]

    def add(self, constraint):
        self.last += 1
        self.known[self.last] = constraint

    def follows(self, constraint):
        return conflicts([*self.known.values(), negation(constraint)])

    def delete(self, text):
        for number in text.removeprefix("id ").split():
            self.get(number)
            del self.known[int(number)]

    def rup(self, text):
        constraint = parse(text.removesuffix(";"))
        self.require(self.follows(constraint), text)
        self.add(constraint)

    def pol(self, text):
        def value(item):
            if not isinstance(item, str):
                return item
            return self.get(item) if item.isdigit() else ({item: 1}, 0)

        stack = []
        for word in text.split():
            if word == "*":
                times, (terms, degree) = int(stack.pop()), value(stack.pop())
                self.require(times > 0, text)
                stack.append(({it: times * factor for it, factor in terms.items()}, times * degree))
            elif word == "+":
                one, other = value(stack.pop()), value(stack.pop())
                stack.append(normal([*one[0].items(), *other[0].items()], one[1] + other[1]))
            else:
                stack.append(word)
        [result] = stack
        self.add(value(result))

    def red(self, text):
        stated, witness, *subproof = text.split(";")
        constraint, words, before = parse(stated), witness.split(), dict(self.known)
        settings = zip(words[::3], words[2::3], strict=True)
        true = {name if value == "1" else "~" + name for name, value in settings}
        goals = {
            number: under(it, true)
            for number, it in {**before, 0: constraint}.items()
            if number == 0 or any(flip(literal) in it[0] for literal in true)
        }
        denial = negation(constraint)
        self.add(denial)
        while subproof and (line := next(self.lines)) != "end":
            outside = dict(self.known)
            self.require((number := int(line.removeprefix("proofgoal "))) in goals, line)
            self.add(negation(goals.pop(number)))
            self.refute()
            self.require(next(self.lines) == "end", line)
            self.known = outside
        for goal in goals.values():
            self.require(goal[1] <= 0 or weakens_to(denial, goal) or self.follows(goal), text)
        self.known, self.last = before, self.last - (not subproof)
        self.add(constraint)


def accepts(model, proof):
    try:
        Checker(model, proof).run()
    except Rejected:
        return False
    return True
