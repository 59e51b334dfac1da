"""Follow a script's statements, and keep what can be known of its variables.

A block that we cannot follow, because its condition is unknown or it costs too much, is
*forgotten*: all that it may assign becomes unknown. No variable ever keeps a stale value.
"""

import fnmatch
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from kalmanform._io.errors import BadFileError
from kalmanform._io.script import symbolic
from kalmanform._io.script.evaluator import BUILTINS, COUNTING_BUILTINS, Evaluator, as_unknown
from kalmanform._io.script.folder import Folder
from kalmanform._io.script.functions import truth
from kalmanform._io.script.limits import (
    MAX_FILES,
    MAX_NESTING,
    MAX_STATEMENT_STEPS,
    Allowance,
    EvaluationError,
    OutOfStepsError,
    afford,
    beyond,
    charge,
    counting,
)
from kalmanform._io.script.tree import (
    Apply,
    Assign,
    Block,
    Constant,
    Expression,
    For,
    Function,
    If,
    Jump,
    Opaque,
    Program,
    Reference,
    Statement,
    While,
    assignments,
    mentioned_names,
    simple_statements,
)
from kalmanform._io.script.uses import Uses, has_a_use
from kalmanform._io.script.values import (
    Struct,
    Unknown,
    UnknownError,
    Value,
    boxed,
    first_unknown,
    matrix,
    resolved,
)
from kalmanform._io.script.workspace import DELETION, Workspace

_COMMANDS = {"clear", "clearvars", "load", "run", "source", "syms", "set", "global", "persistent"}
_TABLE_READERS = {"load", "csvread", "dlmread", "readmatrix"}
_SESSION_FUNCTIONS = {"exist", "nargin"}
_RUN_TEXT = {"eval", "evalc", "evalin", "assignin", "uiopen", "uiimport"}
# Lone words that are known to change no variable. Any other may be a script that we lack.
_HARMLESS = {"clc", "clf", "cla", "close", "figure", "grid", "hold", "format", "legend", "pause"}
_HARMLESS |= {"tic", "toc", "drawnow", "shg", "box", "sgrid", "zgrid", "who", "whos", "home", "ans"}
_CLEAR_ALL = {"all", "variables", "classes", "-all", "-a", "-v"}
_CLEAR_OTHER = {"functions", "mex", "java", "import"}


class _Leave(Exception):
    """A break, a continue or a return."""

    def __init__(self, keyword: str) -> None:
        self.keyword = keyword


class _LostTrack(Exception):
    """The innermost loop may or may not have been left."""

    def __init__(self, cause: Unknown) -> None:
        self.cause = cause


class _Doubt(NamedTuple):
    """The script may have returned, in which case these variables have their final values."""

    cause: Unknown
    names: set[str]


class Interpreter(Evaluator):
    """``statement_steps`` is what one statement or loop may cost, and ``steps`` what all may."""

    def __init__(
        self, workspace: Workspace, folder: Folder, statement_steps: int, steps: int
    ) -> None:
        super().__init__(workspace)
        self.uses = Uses(workspace, self.value)
        self.passed_over: dict[str, str] = {}  # lone names that may be missing scripts, and where
        self._main = workspace
        self._folder = folder
        self._statement_steps = statement_steps
        self._steps = steps
        self._metered = False
        self._functions: dict[str, Function] = {}
        self._files: list[str] = []
        self._inclusions = 0
        self._line = 0
        self._loops = 0
        self._doubt: _Doubt | None = None
        self._lost: Unknown | None = None  # why there may be variables that we do not know of
        self._arguments = 0

    def run(self, program: Program, function: Function | None = None) -> None:
        """Follow a file's own statements, or those of a function of it, with no arguments."""
        self._functions = program.functions
        with counting(Allowance(self._steps)):
            if function:
                self._line = function.line
                for name in function.parameters:
                    missing = Unknown("it is an argument of the function")
                    self._assign(Reference(name), missing, None)
            self._until_return(function.body if function else program.body)

    @property
    def _place(self) -> str:
        return f"line {self._line}" + "".join(f" of {name}" for name in self._files[-1:])

    def _placed(self, unknown: Unknown) -> Unknown:
        return unknown if unknown.place else unknown._replace(place=self._place)

    # Blocks

    def _until_return(self, block: Block) -> None:
        outer = self._loops, self._doubt
        self._loops = 0
        try:
            self._block(block)
        except _Leave:
            pass
        finally:
            self._loops, self._doubt = outer

    def _block(self, block: Block) -> None:
        for statement in block:
            self._line = statement.line
            if isinstance(statement, Assign):
                self._simple(statement)
            elif isinstance(statement, Jump):
                raise _Leave(statement.keyword)
            elif isinstance(statement, If):
                self._branch(statement)
            elif isinstance(statement, Opaque):
                self._forget([statement], Unknown(statement.reason))
            else:
                self._attempt(statement, self._loop)

    @contextmanager
    def _meter(self) -> Iterator[None]:
        """Give a statement its own allowance, unless it is part of a loop or a call."""
        if self._metered:
            yield
            return
        granted = min(self._statement_steps, self._steps)
        allowance = Allowance(granted)
        self._metered = True
        try:
            with counting(allowance):
                yield
        except (OutOfStepsError, RecursionError) as error:
            raise UnknownError(self._too_costly(error, granted)) from None
        finally:
            self._metered = False
            self._steps -= granted - allowance.steps

    def _too_costly(self, error: Exception, granted: int) -> Unknown:
        if isinstance(error, RecursionError):
            return as_unknown(beyond("the nesting", MAX_NESTING, "levels"))
        if granted < self._statement_steps:
            return Unknown("the script as a whole is beyond the limit on steps")
        limit = as_unknown(beyond("its cost", MAX_STATEMENT_STEPS, "steps"))
        return limit._replace(postponed=granted < MAX_STATEMENT_STEPS)

    def _attempt(self, statement: Statement, follow: Callable[[Value], None]) -> None:
        try:
            with self._meter():
                follow(statement)
        except EvaluationError as error:
            self._line = statement.line
            self._forget([statement], as_unknown(error))

    def _holds(self, condition: Expression) -> bool:
        with self._meter():
            self._before(condition)
            return truth(self.value(condition))

    def _branch(self, statement: If) -> None:
        for position, branch in enumerate(statement.branches):
            self._line = branch.line
            try:
                holds = self._holds(branch.condition)
            except EvaluationError as error:
                self._forget([If(branch.line, statement.branches[position:])], as_unknown(error))
                return
            if holds:
                self._block(branch.body)
                return

    def _loop(self, loop: For | While) -> None:
        self._loops += 1
        try:
            for _ in self._rounds(loop):
                charge(1 + len(loop.body))
                try:
                    self._block(loop.body)
                except _Leave as leave:
                    if leave.keyword == "return":
                        raise
                    if leave.keyword == "break":
                        break
        except _LostTrack as lost:
            raise UnknownError(lost.cause) from None
        finally:
            self._loops -= 1

    def _rounds(self, loop: For | While) -> Iterator[None]:
        if isinstance(loop, While):
            while self._holds(loop.condition):
                yield
            return
        self._before(loop.values)
        values = matrix(self.value(loop.values))
        afford(values.shape[1] * (1 + len(loop.body)))
        variable = Reference(loop.variable)
        self._assign(variable, Unknown("the loop has no rounds"), None)
        for column in range(values.shape[1]):
            self._assign(variable, values[:, column : column + 1], None)
            yield

    def _forget(self, block: Block, cause: Unknown) -> None:
        cause = self._placed(cause)
        statements = list(simple_statements(block))
        if self._metered:
            charge(len(statements))
        self._forget_effects(block, cause, set())
        for statement in statements:
            if isinstance(statement, Assign) and has_a_use(statement.value):
                self._line = statement.line
                try:
                    with self._meter():
                        self.value(statement.value)
                except EvaluationError:
                    continue
        jumps = {statement.keyword for statement in statements if isinstance(statement, Jump)}
        if "return" in jumps and self._doubt is None:
            self._doubt = _Doubt(cause, set(self.workspace.values))
        if self._loops and jumps and not isinstance(block[0], For | While):
            raise _LostTrack(cause)

    def _forget_effects(self, block: Block, cause: Unknown, seen: set[str]) -> None:
        for statement in assignments(block):
            self._before(statement.value)
            for target in filter(None, statement.targets):
                self._assign(Reference(target.name, target.fields), cause, statement)
            if not (command := self._command(statement)):
                continue
            if command.name == "set":
                self._spoil_first_argument(command, cause)
            elif not (script := self._script_of(command)):
                self._forget_all(cause, self._names_touched_by(command))
            elif script not in seen:
                seen.add(script)
                try:
                    self._forget_effects(self._folder.program(script).body, cause, seen)
                except EvaluationError:
                    self._forget_all(cause)

    def _forget_all(self, cause: Unknown, names: Sequence[str] | None = None) -> None:
        if names is None:
            self._lost = self._placed(cause)
        for name in list(self.workspace.values) if names is None else names:
            self._assign(Reference(name), cause, None)

    def _spoil_first_argument(self, command: Reference, cause: Unknown) -> None:
        target = next(iter(command.arguments), None)
        if isinstance(target, Reference) and target.name in self.workspace.values:
            self._assign(Reference(target.name, target.fields), cause, None)

    # Assignments

    def _simple(self, statement: Assign) -> None:
        targets = statement.targets
        target = targets[0] if len(targets) == 1 else None
        if target and isinstance(statement.value, Constant) and target.fields == target.steps:
            self._assign(target, statement.value.value, statement)  # a literal stays unread
            return
        command = self._command(statement)
        if command and (script := self._script_of(command)):
            self._include(script)
        else:
            self._attempt(statement, self._obey if command else self._evaluate_and_assign)

    def _evaluate_and_assign(self, statement: Assign) -> None:
        self._before(statement.value)
        if not statement.targets:
            if has_a_use(statement.value):
                self.value(statement.value)
            return
        results = self.results(statement.value, len(statement.targets))
        for target, result in zip(statement.targets, results, strict=True):
            if target:
                deletes = _deletes(target, statement.value)
                self._assign(target, DELETION if deletes else result, statement)

    def _before(self, expression: Expression) -> None:
        """A function may change global variables, also when a solver calls it."""
        if not isinstance(expression, Constant):
            for name in mentioned_names(expression) & self._functions.keys():
                cause = Unknown(f"the function {name} may change it")
                self._forget_all(cause, sorted(self._functions[name].shared))

    def _assign(self, target: Reference, value: Value, statement: Assign | None) -> None:
        workspace = self.workspace
        if self._doubt and target.name in self._doubt.names:
            target, value = Reference(target.name, target.fields), self._doubt.cause
        if isinstance(value, Unknown):
            variable = value.variable or (target.path if workspace is self._main else "")
            value = self._placed(value)._replace(variable=variable, undefined=False)
        if workspace.pinned:
            workspace.meet(target.path)
            if target.name in workspace.pinned or target.path in workspace.pinned:
                workspace.meet(target.name)
                return
        if workspace is self._main:
            self.uses.before_assignment(target, statement)
        if not target.steps:
            workspace.set(target.name, value)
        else:
            try:
                workspace.change(target.name, self.steps(target), value)
            except EvaluationError as error:
                shorter = target.fields if target.fields != target.steps else target.fields[:-1]
                self._assign(Reference(target.name, shorter), as_unknown(error), statement)
                return
        if workspace is self._main:
            self.uses.after_assignment(target, statement, self._line)

    # Commands

    def _command(self, statement: Assign) -> Reference | None:
        """The call in a statement that may change variables without assigning them."""
        call = statement.value
        if statement.targets or not isinstance(call, Reference) or call.fields:
            return None
        if call.name in self.workspace.values or call.name in self._functions:
            return None
        if call.name in _COMMANDS or call.name in _RUN_TEXT:
            return call
        if call.arguments or call.name in BUILTINS:
            return None
        if call.name not in _HARMLESS and not self._folder.find(f"{call.name}.m"):
            self.passed_over.setdefault(call.name, self._place)
        return call if self._script_of(call) else None

    def _script_of(self, command: Reference) -> str | None:
        """The file that a command runs, if it is in the folder."""
        if command.name in ("run", "source"):
            words = _literal_words(command)
            name = words[0].removesuffix(".m") if words else ""
        else:
            name = "" if command.name in _COMMANDS or command.name in _RUN_TEXT else command.name
        return f"{name}.m" if name and self._folder.find(f"{name}.m") else None

    def _include(self, script: str) -> None:
        self._inclusions += not self._metered
        if self._inclusions > MAX_FILES or len(self._files) >= MAX_NESTING or script in self._files:
            problem = beyond("what the script includes", MAX_FILES, "files")
            problem = EvaluationError(f"{script} runs itself") if script in self._files else problem
            raise BadFileError(f"{self._place}: {problem}")
        try:
            program = self._folder.program(script)
        except EvaluationError as error:
            self._forget_all(as_unknown(error))
            return
        if self._metered:
            charge(len(program.body))
        with self._within(script, self._functions | program.functions):
            self._until_return(program.body)

    @contextmanager
    def _within(self, file: str | None, functions: dict[str, Function]) -> Iterator[None]:
        outer = self._files, self._functions, self._line
        self._files = [*self._files, file] if file else self._files
        self._functions = functions
        try:
            yield
        finally:
            self._files, self._functions, self._line = outer

    def _obey(self, statement: Assign) -> None:
        command = statement.value
        assert isinstance(command, Reference)
        given = [self.value(argument) for argument in command.arguments]
        if command.name == "set":
            target = command.arguments[0] if given else None
            if isinstance(target, Reference) and target.name in self.workspace.values:
                for name, value in zip(given[1::2], given[2::2], strict=False):
                    if not isinstance(name, str):
                        raise EvaluationError("this use of set is not evaluated")
                    self._assign(Reference(target.name, (*target.steps, name)), value, statement)
            return
        if unknown := first_unknown(given):
            raise UnknownError(unknown)
        if not all(isinstance(word, str) for word in given):
            if command.name == "eval":  # of an expression with symbols
                return
            raise EvaluationError(f"this use of {command.name} is not evaluated")
        if command.name in ("clear", "clearvars"):
            self._clear(self._cleared(given))
        elif command.name == "load":
            for name, value in self._loaded(given).items():
                self._assign(Reference(name), value, None)
        elif command.name == "syms":
            self._declare(given)
        elif command.name in ("global", "persistent"):
            if self.workspace is not self._main:
                self._forget_all(Unknown(f"it is {command.name}"), given)
        elif command.name in _RUN_TEXT:
            raise EvaluationError(f"{command.name} is never run, and may change any variable")
        else:
            raise EvaluationError("the script that it runs is not in the script's folder")

    def _names_touched_by(self, command: Reference) -> Sequence[str] | None:
        """The variables that a command may change; None for any."""
        words = _literal_words(command)
        if words is None or command.name in _RUN_TEXT or command.name in ("run", "source"):
            return None
        try:
            if command.name in ("clear", "clearvars"):
                return self._cleared(words)
            return list(self._loaded(words)) if command.name == "load" else words
        except EvaluationError:
            names = words[1:] if command.name == "load" else []
            return names if names and all(map(str.isidentifier, names)) else None

    def _cleared(self, words: Sequence[str]) -> list[str]:
        names = list(self.workspace.values)
        if not words or words[0] in _CLEAR_ALL:
            return names
        if words[0] in ("-except", "-x"):
            return [name for name in names if not _matches(name, words[1:])]
        if any(word.startswith("-") or word == "global" for word in words):
            raise EvaluationError("this use of clear is not evaluated")
        return [] if words[0] in _CLEAR_OTHER else [n for n in names if _matches(n, words)]

    def _clear(self, names: Sequence[str]) -> None:
        if self._doubt:
            self._forget_all(self._doubt.cause, [n for n in names if n in self._doubt.names])
            names = [name for name in names if name not in self._doubt.names]
        if self.workspace is self._main:
            self.uses.before_clearing(names)
        for name in names:
            self.workspace.remove(name)

    def _loaded(self, words: Sequence[str]) -> dict[str, Value]:
        if "-regexp" in words:
            raise EvaluationError("this use of load is not evaluated")
        file, *wanted = [word for word in words if not word.startswith("-")] or ["matlab.mat"]
        data = self._folder.data(file)
        charge(len(data))
        return {
            name or Path(file).stem: value
            for name, value in data.items()
            if not wanted or _matches(name, wanted)
        }

    def _declare(self, words: Sequence[str]) -> None:
        for word in [word for word in words if word not in (*symbolic.ASSUMPTIONS, "clear")]:
            name = word.partition("(")[0]
            try:
                if any(other.startswith("[") or other == "matrix" for other in words):
                    raise EvaluationError("symbolic arrays are not evaluated")
                value: Value = boxed(symbolic.symbol(word, words))
            except (EvaluationError, ImportError) as error:
                value = Unknown(str(error))
            if name.isidentifier():
                self._assign(Reference(name), value, None)

    # What the evaluator asks

    def called(
        self, name: str, call: Sequence[Expression], given: list[Value], result: Value
    ) -> None:
        if self.workspace is self._main:
            self.uses.called(name, call, given, result, self._line)

    def undefined(self, name: str) -> Unknown:
        unknown = self._lost or self._placed(super().undefined(name))
        if unknown.undefined and (missing := next(iter(self.passed_over), name)) != name:
            unknown = unknown._replace(reason=f"{unknown.reason} (there is no script {missing}.m)")
        return unknown._replace(variable=name if self.workspace is self._main else "")

    def is_defined(self, name: str) -> bool:
        if name in self._functions or name in _TABLE_READERS or name in _SESSION_FUNCTIONS:
            return True
        is_ours = name in BUILTINS or name in COUNTING_BUILTINS or self.uses.knows(name)
        return not is_ours and self._folder.find(f"{name}.m") is not None

    def call_defined(self, name: str, arguments: list[Value], count: int) -> Value:
        if name in self._functions:
            return self._call_function(self._functions[name], arguments)
        if name == "nargin":
            return boxed(self._arguments)
        if name in _TABLE_READERS or name == "exist":
            if not arguments or not all(isinstance(word, str) for word in arguments):
                return first_unknown(arguments) or Unknown(f"this use of {name} is not evaluated")
            return self._exists(*arguments) if name == "exist" else self._read(name, arguments)
        program = self._folder.program(f"{name}.m")
        if program.main is None:
            raise EvaluationError(f"{name}.m is a script, and has no value")
        self._forget_all(Unknown(f"the function {name} may change it"), sorted(program.main.shared))
        with self._within(f"{name}.m", program.functions):
            return self._call_function(program.main, arguments)

    def _exists(self, name: str, *kind: str) -> Value:
        value = self.workspace.look(name)
        self.workspace.meet(name)
        if isinstance(value, Unknown) or (value is None and (self._lost or kind != ("var",))):
            return Unknown(f"it is not known whether {name} exists", variable=name)
        return boxed(int(value is not None))

    def _read(self, function: str, words: list[str]) -> Value:
        data = self._folder.data(words[0])
        if list(data) == [""] and (len(words) == 1 or function == "load"):
            return resolved(data[""])
        if function != "load":
            raise EvaluationError(f"this use of {function} is not evaluated")
        return Struct(self._loaded(words))

    def _call_function(self, function: Function, arguments: list[Value]) -> Value:
        if len(arguments) > len(function.parameters) or "varargin" in function.parameters:
            raise EvaluationError("a call with a varying number of arguments is not evaluated")
        charge(1 + len(function.body))
        scope = Workspace()
        scope.values = dict(zip(function.parameters, arguments, strict=False))
        outer_state = self._arguments, self._lost, self._doubt
        outer = self.enter(scope)
        self._arguments, self._lost, self._doubt = len(arguments), None, None
        try:
            with self._within(None, self._functions):
                self._until_return(function.body)
            results = (scope.take(name) for name in function.results)
            return tuple(Unknown("a result is never set") if r is None else r for r in results)
        finally:
            self.leave(outer)
            self._arguments, self._lost, self._doubt = outer_state


def _literal_words(command: Reference) -> list[str] | None:
    words = [word.value if isinstance(word, Constant) else None for word in command.arguments]
    return [str(word) for word in words] if all(isinstance(w, str) for w in words) else None


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(name == p or ("*" in p and fnmatch.fnmatchcase(name, p)) for p in patterns)


def _deletes(target: Reference, value: Expression) -> bool:
    """Whether this is ``x(...) = []``."""
    last = target.steps[-1] if target.steps else ""
    is_empty = isinstance(value, Apply) and value.function == "vertcat" and not value.operands
    return is_empty and not isinstance(last, str) and last.bracket == "("
