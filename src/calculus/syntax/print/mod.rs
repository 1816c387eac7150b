//! Terms as source text that parses back to the same term: fewest parentheses, comprehension
//! sugar restored, wrapped to a width.

mod comprehension;

use super::capture::avoid_capture;
use super::show;
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::call;
use crate::calculus::prim::{Level, Syntax};

use crate::calculus::term::Handlers;
use crate::calculus::{Arm, Collection, Handler, Kind, Mode, Name, Prim, Side, Term, Type, Value};
use pretty::{Arena, DocAllocator, DocBuilder};
use std::fmt;
use std::slice::from_ref;

/// What encloses the marked subterm. Neither is part of the language.
pub const MARK: [char; 2] = ['«', '»'];

/// What stands for a part that is left out. It is not part of the language either.
pub const ELLIPSIS: &str = "…";

/// A term that prints as [`ELLIPSIS`]. As a record's field it hides the label too, and as the
/// source of a generator of that name it hides the generator.
pub fn ellipsis(ty: &Type) -> Term {
    // Users cannot write this form, so none of their names is taken for it.
    Term::new(Kind::Prelude(ELLIPSIS.into()), ty.clone(), None)
}

pub fn is_ellipsis(term: &Term) -> bool {
    matches!(term.kind(), Kind::Prelude(x) if x == ELLIPSIS)
}

/// A width at which nothing is wrapped.
pub const UNLIMITED: usize = 1 << 30;

pub fn wrapped(term: &Term, width: usize) -> String {
    marked(term, None, width)
}

/// With the node `mark` of `term` set in [`MARK`]s.
pub fn marked(term: &Term, mark: Option<&Term>, width: usize) -> String {
    print(term, mark, width, Spacing::Open)
}

/// How the items of a form that is too long for one line are spread over several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    /// Each has a line of its own.
    Open,
    /// As many share a line as fit.
    Dense,
}

pub fn print(term: &Term, mark: Option<&Term>, width: usize, spacing: Spacing) -> String {
    let arena = Arena::new();
    let mut marks = Vec::from_iter(mark.map(Term::id));
    let term = avoid_capture(term, &mut marks);
    let printer = Printer { arena: &arena, mark: marks.pop(), spacing };
    printer.at(&term, Level::Binder).pretty(width).to_string()
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&wrapped(self, UNLIMITED))
    }
}

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy)]
struct Printer<'a> {
    arena: &'a Arena<'a>,
    mark: Option<usize>,
    spacing: Spacing,
}

impl<'a> Printer<'a> {
    fn text(self, text: impl Into<std::borrow::Cow<'a, str>>) -> Doc<'a> {
        self.arena.text(text)
    }

    fn is_marked(self, term: &Term) -> bool {
        self.mark == Some(term.id())
    }

    /// `term` where nothing looser than `level` may stand without parentheses.
    fn at(self, term: &Term, level: Level) -> Doc<'a> {
        let (own, mut doc) = self.form(term);
        if self.is_marked(term) {
            doc = self.text(MARK[0].to_string()) + doc.align() + self.text(MARK[1].to_string());
        }
        if own < level { doc.align().parens() } else { doc }
    }

    fn any(self, term: &Term) -> Doc<'a> {
        self.at(term, Level::Binder)
    }

    /// An item after the first, with the space or line break before it.
    fn next(self, item: Doc<'a>) -> Doc<'a> {
        match self.spacing {
            Spacing::Open => self.arena.line() + item,
            Spacing::Dense => (self.arena.line() + item).group(),
        }
    }

    fn commas(self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let items = items.into_iter().enumerate();
        let items = items.map(|(i, item)| if i == 0 { item } else { self.next(item) });
        self.arena.intersperse(items, ",").group()
    }

    fn call(self, function: Doc<'a>, args: impl IntoIterator<Item = Doc<'a>>) -> (Level, Doc<'a>) {
        let args: Vec<Doc> = args.into_iter().collect();
        let opening = (args.len() > 1).then(|| self.arena.line_());
        (
            Level::Atom,
            function + (self.arena.nil() + opening + self.commas(args)).nest(2).group().parens(),
        )
    }

    /// `head` and `body` on one line, or `body` indented on the next.
    fn hang(self, head: Doc<'a>, body: Doc<'a>) -> Doc<'a> {
        (head + (self.arena.line() + body).nest(2)).group()
    }

    fn infix(self, m: &Term, op: &'static str, n: &Term, level: Level) -> (Level, Doc<'a>) {
        let (left, right) = (self.at(m, level), self.at(n, tighter(level)));
        (level, left + (self.arena.line() + op + " " + right).group())
    }

    fn function(self, params: &[Name], body: &Term) -> Doc<'a> {
        let params = crate::support::wording::join(params.iter().map(|x| show::name(x)), ", ");
        self.hang(self.text(format!("fun({params}) =>")), self.any(body))
    }

    fn field(self, label: &Name, m: &Term) -> Doc<'a> {
        if is_ellipsis(m) {
            return self.any(m);
        }
        self.text(show::label(label)) + ": " + self.any(m).nest(2)
    }

    fn form(self, term: &Term) -> (Level, Doc<'a>) {
        let line = || self.arena.line();
        let atom = |doc| (Level::Atom, doc);
        match term.kind() {
            _ if is_ellipsis(term) => atom(self.text(ELLIPSIS)),
            Kind::Var(x) | Kind::Def(x, _) | Kind::Prelude(x) => atom(self.text(show::name(x))),
            Kind::Table(table) if table.collection == table.mode.tables() => {
                atom(self.text(show::name(&table.name)))
            }
            Kind::Table(table) => {
                self.call(self.text(call::STORED), [self.text(show::name(&table.name))])
            }
            Kind::Stored(Collection::Set, name) => atom(self.text(show::name(name))),
            Kind::Stored(Collection::Bag, name) => {
                self.call(self.text(call::STORED), [self.text(show::name(name))])
            }
            Kind::Const(value) => {
                let text = show::constant(value);
                (if text.starts_with('-') { Level::Negate } else { Level::Atom }, self.text(text))
            }
            Kind::Prim(prim, args) => self.prim(*prim, args),
            Kind::Record(fields) => {
                let fields = fields.iter().map(|(label, m)| self.field(label, m));
                atom(self.commas(fields).align().parens())
            }
            Kind::Field(m, l) => atom(self.at(m, Level::Atom) + "." + show::label(l)),
            Kind::Literal(collection, ms) => {
                let elements = ms.iter().map(|m| self.any(m));
                let inside = if ms.iter().all(|m| m.size() <= 2) {
                    self.arena.intersperse(elements, self.text(",") + self.arena.softline())
                } else {
                    self.commas(elements)
                };
                atom(enclosed(inside.align(), *collection))
            }
            Kind::Union(collection, ms) => {
                let operands = ms.iter().enumerate().map(|(i, m)| {
                    let joins = i == 0 || is_union_chain(m, *collection);
                    self.at(m, if joins { Level::Union } else { Level::Intersect }).align()
                });
                let operator = if *collection == Collection::Bag { "union all " } else { "union " };
                (Level::Union, self.arena.intersperse(operands, line() + operator).group())
            }
            Kind::For(x, source, body) => atom(self.comprehension(x, source, body)),
            Kind::Convert(collection, m) => {
                self.call(self.text(collection.conversion()), [self.any(m)])
            }
            Kind::Outer(source, x, on) => self
                .call(self.text(call::OUTER), [self.any(source), self.function(from_ref(x), on)]),
            Kind::FullJoin(left, right, xs, on) => self.call(
                self.text(call::FULL_JOIN),
                [self.any(left), self.any(right), self.function(xs, on)],
            ),
            Kind::Fix(start, w, step) => {
                self.call(self.text(call::FIX), [self.any(start), self.function(from_ref(w), step)])
            }
            Kind::Group(source, None) => self.call(self.text(call::GROUP), [self.any(source)]),
            Kind::Group(source, Some((x, key))) => self
                .call(self.text(call::GROUP), [self.any(source), self.function(from_ref(x), key)]),
            Kind::Operation(op, args) => {
                let parameters = op.parameters();
                self.call(self.text(op.name()), args.iter().chain(&parameters).map(|m| self.any(m)))
            }
            Kind::Empty(m) => self.call(self.text("empty"), [self.any(m)]),
            Kind::IsNull(m) => self.call(self.text("isNull"), [self.any(m)]),
            Kind::Some(m) => self.call(self.text("some"), [self.any(m)]),
            Kind::None => atom(self.text("none")),
            Kind::If(l, m, n) => {
                let [l, m] = [l, m].map(|part| self.any(part).nest(2));
                let n = self.any(n).nest(if matches!(n.kind(), Kind::If(..)) { 0 } else { 2 });
                let (m, n) = (self.next(self.text("then ") + m), self.next(self.text("else ") + n));
                (Level::Binder, (self.text("if ") + l + m + n).group())
            }
            Kind::Where(l, m) => {
                let condition = self.at(l, Level::Union).nest(2);
                (Level::Where, (self.at(m, Level::Where) + line() + "where " + condition).group())
            }
            Kind::Case(m, if_none, x, if_some) => self
                .case(m, [("none".into(), if_none), (format!("some({})", show::name(x)), if_some)]),
            Kind::Inject(side, m) => self.call(self.text(side.constructor()), [self.any(m)]),
            Kind::Match(m, arms) => self.case(
                m,
                Side::BOTH.map(|side| {
                    let Arm { variable, body } = &arms[side as usize];
                    (format!("{}({})", side.constructor(), show::name(variable)), body)
                }),
            ),
            Kind::Handle(m, handlers) => {
                let head = self.text("handle ") + self.any(m).nest(2);
                atom((head + line() + "with " + self.handlers(handlers)).group())
            }
            Kind::In(m, n) => self.infix(m, "in", n, Level::Compare),
            Kind::Except(Collection::Set, m, n) => self.infix(m, "except", n, Level::Union),
            Kind::Except(Collection::Bag, m, n) => self.infix(m, "except all", n, Level::Union),
            Kind::Intersect(Collection::Set, m, n) => {
                self.infix(m, "intersect", n, Level::Intersect)
            }
            Kind::Intersect(Collection::Bag, m, n) => {
                self.infix(m, "intersect all", n, Level::Intersect)
            }
            Kind::Aggregate(op, set, x, body) => {
                let counts_rows = op.fold == Fold::Count && body.constant() == Some(&Value::Int(1));
                // The mean of a bare null would be read back as a float.
                let is_untyped = matches!(op.fold, Fold::Avg | Fold::Spread(_))
                    && body.is_polymorphic_constant()
                    && body.ty().present() == &Type::DECIMAL;
                let body = &if is_untyped { body.annotated(body.ty()) } else { body.clone() };
                let function = (!counts_rows).then(|| self.function(from_ref(x), body));
                let parameters = op.fold.parameters();
                let rest = function.into_iter().chain(parameters.iter().map(|m| self.any(m)));
                let call =
                    self.call(self.text(op.fold.name()), [self.any(set)].into_iter().chain(rest));
                // The sum of nothing is 0 or 0.0, and the text of `{}` does not say which.
                let is_zero = op.mode == Mode::Nrc
                    && *term.ty() == Type::FLOAT
                    && term.any(Term::is_polymorphic_constant);
                if is_zero { (Level::Annotate, call.1 + " :: float") } else { call }
            }
            Kind::Let(x, m, n) => {
                let bound = self.at(m, if shows_in(m) { Level::Atom } else { Level::Binder });
                let head = self.hang(self.text(format!("let {} =", show::name(x))), bound);
                (Level::Binder, (head + " in" + line() + self.any(n)).group())
            }
            Kind::Fun(params, body) => (Level::Binder, self.function(params, body)),
            Kind::Apply(f, args) => {
                self.call(self.at(f, Level::Atom), args.iter().map(|m| self.any(m)))
            }
            Kind::Annot(m, ty) => {
                (Level::Annotate, self.at(m, Level::Annotate) + format!(" :: {ty}"))
            }
        }
    }

    /// Each branch is a pattern and a body.
    fn case(self, m: &Term, [first, second]: [(String, &Term); 2]) -> (Level, Doc<'a>) {
        let first = self.hang(self.text(format!("({} =>", first.0)), self.any(first.1));
        let second = self.hang(self.text(format!("| {} =>", second.0)), self.any(second.1));
        let head = self.text("case ") + self.any(m).nest(2) + " of";
        (Level::Atom, self.hang(head, (first + self.arena.line() + second + ")").group()))
    }

    fn prim(self, prim: Prim, args: &[Term]) -> (Level, Doc<'a>) {
        match (prim.info().syntax, args) {
            (Syntax::Infix(level), [m, n]) => self.infix(m, prim.name(), n, level),
            (Syntax::Postfix, [m]) => (Level::Is, self.at(m, Level::Is) + " " + prim.name()),
            (Syntax::Prefix(Level::Not), [m]) => self.negation(m),
            (Syntax::Prefix(level), [m]) => {
                // `-1` would be read as a constant, and `--` as a comment.
                let numeral = m.constant().is_some_and(|value| value.number().is_some());
                let bare = !numeral && m.args_of(Prim::Neg).is_none();
                (
                    level,
                    self.text("-") + if bare { self.at(m, level) } else { self.any(m).parens() },
                )
            }
            _ => self.call(self.text(prim.name()), args.iter().map(|m| self.any(m))),
        }
    }

    fn negation(self, m: &Term) -> (Level, Doc<'a>) {
        match m.kind() {
            _ if self.is_marked(m) => {}
            Kind::In(a, b) => return self.infix(a, "not in", b, Level::Compare),
            Kind::Prim(Prim::Same, args) => {
                return self.infix(&args[0], "is distinct from", &args[1], Level::Is);
            }
            Kind::Prim(test, args) if test.info().syntax == Syntax::Postfix => {
                return (
                    Level::Is,
                    self.at(&args[0], Level::Is) + test.name().replace("is", " is not"),
                );
            }
            _ => {}
        }
        (Level::Not, self.text("not ") + self.at(m, Level::Not))
    }

    fn handlers(self, handlers: &Handlers) -> Doc<'a> {
        let named = handlers.fields.iter().map(|(label, handler, _)| (show::label(label), handler));
        let entries = named.chain(handlers.others.iter().map(|handler| ("*".into(), &**handler)));
        let entries =
            entries.map(|(label, handler)| self.text(format!("{label}: ")) + self.handler(handler));
        self.commas(entries).align().parens()
    }

    fn handler(self, handler: &Handler) -> Doc<'a> {
        match handler {
            Handler::Optional => self.text("optional"),
            Handler::Required => self.text("required"),
            Handler::Default(value) => self.text(format!("default {}", show::constant(value))),
            Handler::Fields(handlers) => self.handlers(handlers).group(),
            Handler::Each(handler) => self.handler(handler),
        }
    }
}

fn enclosed(inside: Doc, collection: Collection) -> Doc {
    let [open, close] = collection.brackets();
    inside.enclose(open, close)
}

/// Whether `term` is a union of this kind whose text has no other operator of the same level, so
/// that it needs no parentheses inside another.
fn is_union_chain(term: &Term, collection: Collection) -> bool {
    let Kind::Union(own, parts) = term.kind() else { return false };
    *own == collection
        && parts.first().is_some_and(|first| match first.kind() {
            Kind::Union(..) => is_union_chain(first, collection),
            kind => !matches!(kind, Kind::Except(..)),
        })
}

fn tighter(level: Level) -> Level {
    use Level::*;
    let levels =
        [Where, Union, Intersect, Or, And, Not, Is, Compare, Concat, Add, Multiply, Negate];
    levels.into_iter().find(|other| *other > level).unwrap_or(Atom)
}

/// Whether an `in` could stand outside all brackets in the text, and so end a `let` early.
fn shows_in(term: &Term) -> bool {
    match term.kind() {
        Kind::In(..) => true,
        Kind::Prim(prim, args) => prim.info().syntax != Syntax::Call && args.iter().any(shows_in),
        Kind::If(_, _, last) | Kind::Let(_, _, last) | Kind::Fun(_, last) => shows_in(last),
        Kind::Union(_, _) | Kind::Where(..) | Kind::Except(..) | Kind::Intersect(..) => {
            term.parts().iter().any(shows_in)
        }
        _ => false,
    }
}
