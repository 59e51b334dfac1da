"""Seeded random scripts in MATLAB's language, each of which leaves a matrix X."""

import random


def spaced_row(rng: random.Random) -> str:
    """Operators and operands in brackets, where the spaces decide what belongs together."""

    def gap():
        return rng.choice(["", "", " ", " ", "  ", " ...\n "])

    def operand():
        bare = rng.choice(["a", "b", "2", "3", "0.5", ".25", "1.", "1e1", "s.v", "(a)", "(b -1)"])
        bare = rng.choice([bare] * 5 + ["w(2)", "w(end -1)", "abs(-a)", "[a]", "w (1)", "s.t.u(1)"])
        sign = rng.choice(["", "", "", "-", "+", "~"])
        return sign + bare + rng.choice(["", "", "", "", "'", ".'"])

    text = operand()
    for _ in range(rng.randint(1, 4)):
        sign = rng.choice([*"+-+-+-*/,  ^\\:<&|", ".*", "./", ".^", "==", "~=", ">="])
        right = operand()
        # Octave reads ++ and -- as increments, and MATLAB does not.
        text += gap() + sign + (" " if right[0] == sign else gap()) + right
    return f"a = 2; b = 5; s.v = 7; w = [3 4]; s.t.u = [6 8];\nX = [{text}];"


class Program:
    """Statements whose sizes fit, on a few variables."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.shapes = {}

    def text(self) -> str:
        lines = [self.statement() for _ in range(self.rng.randint(2, 6))]
        return "\n".join([*lines, f"X = blkdiag({', '.join(self.shapes)});"])

    def side(self):
        return self.rng.randint(1, 3)

    def statement(self):
        rng = self.rng
        if not self.shapes or rng.random() < 0.4:
            name, shape = rng.choice(["u", "v", "p.q", "p.r.s"]), (self.side(), self.side())
            text = f"{name} = {self.matrix(*shape, 3)};"
            self.shapes[name] = shape
            return text
        name = rng.choice(list(self.shapes))
        m, n = self.shapes[name]
        kind = rng.randrange(9)
        if kind == 0:
            text, n = f"{name}(:, end+1) = {self.matrix(m, 1, 2)};", n + 1
        elif kind == 1:
            text, m = f"{name}(end + 2, 1) = {self.matrix(1, 1, 2)};", m + 2
        elif kind == 2 and m > 1:
            text, m = f"{name}({rng.randint(1, m)}, :) = [];", m - 1
        elif kind == 3:
            text = f"{name}({name} < {self.number()}) = {self.number()};"
        elif kind == 4:
            text = f"for k = {m * n}:-2:1\n  {name}(k) = k * {self.matrix(1, 1, 1)};\nend"
        elif kind == 5:
            condition = f"size({name}, 1) > {self.side()} {rng.choice(['&&', '||'])} {n} ~= 2"
            text = f"if {condition}, {name} = -{name}; else {name}(end) = 9; end"
        elif kind == 6:
            text = f"{name}(:) = {self.matrix(1, m * n, 0)}; % it's all new"
        else:
            text = f"{name}(end, 1:end) = {self.matrix(1, n, 2)};"
        self.shapes[name] = m, n
        return text

    def number(self):
        return self.rng.choice(["0", "1", "2", "-3", "0.5", "-1.25", "2.5e-1", "7"])

    def matrix(self, m, n, depth):
        rng = self.rng
        if depth == 0:
            for name, (rows, columns) in self.shapes.items():
                if rows >= m and columns >= n and rng.random() < 0.5:
                    return f"{name}(end-{m - 1}:end, 1:{n})"
            comma, semicolon = rng.choice([" ", ", ", ","]), rng.choice([";", "\n", "; ...\n"])
            rows = (comma.join(self.number() for _ in range(n)) for _ in range(m))
            return f"[{semicolon.join(rows)}]"

        def sub(rows=m, columns=n):
            return self.matrix(rows, columns, rng.randrange(depth))

        def regular(size):
            return f"(1000.5 * eye({size}) + {self.matrix(size, size, 0)})"

        k = self.side()
        forms = [
            lambda: f"({sub()} {rng.choice(['+', '-', '.*'])} {rng.choice([sub(), sub(1, 1)])})",
            lambda: f"({sub()} + {sub(1, n)} - {sub(m, 1)})",
            lambda: f"({sub(m, k)} * {sub(k, n)})",
            lambda: f"({sub()} ./ (1 + {sub()}.^2))",
            lambda: f"({regular(m)} \\ {sub()})",
            lambda: f"({sub()} / {regular(n)})",
            lambda: f"(inv({regular(m)}) * {sub()})",
            lambda: f"(-{sub(m, m)}^2 * {sub()})",
            lambda: f"({sub(n, m)})'",
            lambda: f"{rng.choice(['eye', 'ones', 'zeros'])}({m}, {n})",
            lambda: f"(diag({sub(1, m)}) * {sub()})",
            lambda: f"(diag({sub(m + 1, m + 1)}, 1) * (1:{n}))",
            lambda: f"kron({sub(m, 1)}, {sub(1, n)})",
            lambda: f"reshape({sub(n, m)}, {m}, [])",
            lambda: f"repmat({sub(m, 1)}, 1, {n})",
            lambda: f"{rng.choice(['tril', 'triu', 'fliplr', 'flipud', 'abs', 'cumsum'])}({sub()})",
            lambda: f"circshift({sub()}, {rng.choice(['1', '[1 -1]', '2, 2'])})",
            lambda: f"(full(spdiags({sub(m, 2)}, [-1 {k}], {m}, {m})) * {sub()})",
            lambda: f"(compan([2 {sub(1, m)}]) * {sub()} - mean({sub(1, k)}))",
            lambda: f"toeplitz([1 2:{m}], [1 5:{n + 3}])",
            lambda: f"({sub()} * length({sub(k, m)}) + det({sub(k, k)}) - sum({sub(k, 1)}))",
            lambda: (
                f"{rng.choice(['sin', 'cos', 'atan', 'tanh'])}(pi / 7 * {self.matrix(m, n, 0)})"
            ),
            lambda: f"sqrt(1 + abs({sub()}))",
            lambda: f"(expm({self.matrix(m, m, 0)} / 4) * {sub()})",
            lambda: f"real(({sub()} + 2i) .* ({sub(n, m)} - 0.5j)')",
            lambda: f"[{sub(m, 1)} {sub(m, n - 1)}]" if n > 1 else sub(),
            lambda: f"[{sub(1, n)}; []; {sub(m - 1, n)}]" if m > 1 else sub(),
        ]
        return rng.choice(forms)()


def system(rng: random.Random) -> str:
    """Systems that are sampled and connected. X holds what does not depend on coordinates."""

    def matrix(m, n):
        return Program(rng).matrix(m, n, 0)

    def plant(size):
        n = rng.randint(1, 3)
        return f"ss({matrix(n, n)}, {matrix(n, size)}, {matrix(size, n)}, {matrix(size, size)}/19)"

    # Octave loses the gain when it samples (s + 1) / (s^2 + s), so there are no poles at 0.
    size, top, bottom = rng.randint(1, 2), matrix(1, 2), f"[2 {matrix(1, 1)} 9.5]"
    expression = rng.choice(
        [
            f"c2d({plant(size)}, 0.1)",
            f"{plant(size)} * {plant(size)} - {plant(size)}",
            f"feedback({plant(size)}, {plant(size)})",
            f"series({plant(size)}, 2 * {plant(size)})",
            f"dss({matrix(2, 2)}, {matrix(2, 1)}, {matrix(1, 2)}, 0, [9 1; 2 8])",
            f"ss(tf({top}, {bottom}) * feedback(tf(1, {bottom}), 3) + 1)",
            f"c2d(ss(tf({top}, {bottom})), 0.2)",
        ]
    )
    return f"[a, b, c, d] = ssdata({expression}); X = [d, c*b, c*a*b, c*a^2*b, c*a^3*b];"
