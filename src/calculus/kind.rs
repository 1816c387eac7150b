//! The forms of term, and which variables each binds in its parts.

use super::{
    Aggregate, Arm, Collection, Handlers, Mode, Name, Operation, Prim, Side, Term, Type, Value,
};
use std::slice::from_ref;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Kind {
    // NRC, over sets and bags
    Var(Name),
    /// A constant of base type, or null.
    Const(Value),
    Prim(Prim, Vec<Term>),
    Record(Vec<(Name, Term)>),
    Field(Term, Name),
    /// `{M, ...}` or `[M, ...]`: empty, a singleton, or a union of singletons.
    Literal(Collection, Vec<Term>),
    /// `union` or `union all`, kept flat because chains can be very long.
    Union(Collection, Vec<Term>),
    /// ⋃{body | x ← source}, as `For(x, source, body)`. Once checked, source and body are
    /// collections of one kind.
    For(Name, Term, Term),
    Empty(Term),
    If(Term, Term, Term),
    /// `body where condition`, as `Where(condition, body)`.
    Where(Term, Term),
    /// A collection as this kind: δ, written `distinct(M)`, or ι, written `bag(M)`. The checker
    /// drops it from a term that is of that kind already.
    Convert(Collection, Term),

    // NRC_null
    IsNull(Term),

    // NRC_opt
    None,
    Some(Term),
    /// `Case(option, if_none, x, if_some)`.
    Case(Term, Term, Name, Term),
    Handle(Term, Arc<Handlers>),

    // Sums
    /// `inl(M)` or `inr(M)`.
    Inject(Side, Term),
    /// `case` on a sum, with the arm for `inl` first.
    Match(Term, Box<[Arm; 2]>),

    // SQL's operators
    In(Term, Term),
    Except(Collection, Term, Term),
    Intersect(Collection, Term, Term),
    /// `Aggregate(op, source, x, body)`. `count(S)` has the constant 1 for its body.
    Aggregate(Aggregate, Term, Name, Term),
    /// `Outer(source, x, on)`: the elements `x` for which `on` is true, or one missing value if
    /// there are none. The generator `outer x <- source on P` ranges over this.
    Outer(Term, Name, Term),
    /// `FullJoin(left, right, [x, y], on)`: a record of [`LEFT`] and [`RIGHT`] for each pair that
    /// matches, and one with a missing side for each element that matches nothing.
    FullJoin(Term, Term, [Name; 2], Term),
    /// `Group(source, Some((x, key)))`: the set of a record of [`KEY`] and [`ROWS`] for each value
    /// of the key. With no key there is one record of [`ROWS`], even if the source is empty.
    Group(Term, Option<(Name, Term)>),
    /// `limit`, `stringAgg`, `series` or `window`.
    Operation(Arc<Operation>, Vec<Term>),
    /// `Fix(start, w, step)`: the rows of all the [rounds](super::fixpoint), of the kind of `start`.
    Fix(Term, Name, Term),

    // Naming
    Table(Arc<TableRef>),
    /// A definition, with its body checked at the type of this use.
    Def(Name, Term),
    Let(Name, Term, Term),
    Fun(Vec<Name>, Term),
    Apply(Term, Vec<Term>),

    // Before checking only
    Annot(Term, Type),
    /// The prelude's definition of a name, whatever the user has since defined.
    Prelude(Name),
    /// The rows of a table, view or definition as this kind, whatever variables are in scope.
    Stored(Collection, Name),
}

/// The labels of what [`Kind::FullJoin`] and [`Kind::Group`] give.
pub const LEFT: Name = Name::new_static("left");
pub const RIGHT: Name = Name::new_static("right");
pub const KEY: Name = Name::new_static("key");
pub const ROWS: Name = Name::new_static("rows");

/// Under [`Kind::Prelude`], the timestamp at which the statement began. A view that has it reads
/// the clock each time that it is used.
pub const NOW: Name = Name::new_static("current_timestamp");

/// The forms that are written as calls. Unlike a built-in function's, their names mean nothing
/// unless they are called, so programs are free to use them.
pub mod call {
    use crate::calculus::{Operation, Side};
    pub const OUTER: &str = "outer";
    pub const FULL_JOIN: &str = "fullJoin";
    pub const GROUP: &str = "group";
    pub const FIX: &str = "fix";
    pub const STORED: &str = "stored";
    pub const INL: &str = Side::Left.constructor();
    pub const INR: &str = Side::Right.constructor();

    /// Each name, with what it does.
    pub const ALL: [(&str, &str); 13] = [
        (
            INL,
            "inl(M) is the left case of a sum T + U. `case S of (inl(x) => A | inr(y) => B)` takes one apart.",
        ),
        (
            INR,
            "inr(M) is the right case of a sum T + U. `case S of (inl(x) => A | inr(y) => B)` takes one apart.",
        ),
        ("distinct", "distinct(B) is the set of the elements of the bag B."),
        ("bag", "bag(S) is the bag with one copy of each element of the set S."),
        (STORED, "stored(t) is the bag of a table's rows, duplicates included, in any mode."),
        (
            OUTER,
            "outer(S, p) is the right side of a left join: the elements of S that satisfy p, or one missing value if none does. As a generator it is written `outer x <- S on P`.",
        ),
        (
            FULL_JOIN,
            "fullJoin(S, T, p) has a record (left, right) for each pair for which p is true, and one with a missing side for each element that matches nothing.",
        ),
        (
            GROUP,
            "group(S, f) has a record (key, rows) for each value of f; missing keys form one group. group(S) is one group of all the rows, even of none.",
        ),
        (
            FIX,
            "fix(S, f) is recursion: the rows of S, those that f gives for them, those that it gives for these, and so on until it adds none. A set adds only the rows that it lacks.",
        ),
        (
            Operation::LIMIT,
            "limit(B, (a: \"desc\", b: \"asc\"), n) is the bag of the first n rows in that \
             order, in which null is greatest. A fourth argument is an offset.",
        ),
        (
            Operation::STRING_AGG,
            "stringAgg(B, (a: \"asc\"), \", \") joins the field `text` of the rows, in that \
             order and with that separator. It skips nulls.",
        ),
        (
            Operation::SERIES,
            "series(first, last, step) counts from first to last in steps, as a bag of ints.",
        ),
        (
            Operation::WINDOW,
            "window(B, (s: (call: \"sum\", of: \"a\", partition: [\"b\"], order: (c: \"asc\"), \
             rows: (from: -1, to: 0)))) has a record (row, s) for each row of B. `call` is one of \
             SQL's window functions, and may also take `n`, `default`, `separator` or \
             `nulls: \"ignore\"`. A frame is in `rows`, `range` or `groups`, and without one is \
             the whole partition.",
        ),
    ];
}

#[derive(Clone, Debug)]
pub struct TableRef {
    pub name: Name,
    /// Whether the name starts with one of SQL's schemas, and a dot.
    pub is_qualified: bool,
    /// The row type, with `b?` for a column that may be null.
    pub schema: Type,
    /// Whether a missing cell is read as null or as `none`, and what the bare name stands for.
    pub mode: Mode,
    /// Whether duplicate rows are seen.
    pub collection: Collection,
}

impl Kind {
    /// Calls `f` on each immediate subterm, with the variables that this node binds in it.
    pub fn each_part<'a>(&'a self, mut f: impl FnMut(&'a [Name], &'a Term)) {
        match self {
            Kind::Var(_) | Kind::Const(_) | Kind::None => {}
            Kind::Table(_) | Kind::Def(..) | Kind::Prelude(_) | Kind::Stored(..) => {}
            Kind::Prim(_, ms)
            | Kind::Operation(_, ms)
            | Kind::Literal(_, ms)
            | Kind::Union(_, ms) => {
                for m in ms {
                    f(&[], m);
                }
            }
            Kind::Record(fields) => {
                for (_, m) in fields {
                    f(&[], m);
                }
            }
            Kind::Field(m, _) | Kind::Empty(m) | Kind::IsNull(m) | Kind::Some(m) => f(&[], m),
            Kind::Handle(m, _) | Kind::Annot(m, _) | Kind::Inject(_, m) => f(&[], m),
            Kind::Convert(_, m) | Kind::Group(m, None) => f(&[], m),
            Kind::Where(m, n)
            | Kind::In(m, n)
            | Kind::Except(_, m, n)
            | Kind::Intersect(_, m, n) => {
                f(&[], m);
                f(&[], n);
            }
            Kind::If(l, m, n) => {
                f(&[], l);
                f(&[], m);
                f(&[], n);
            }
            Kind::For(x, m, n)
            | Kind::Let(x, m, n)
            | Kind::Aggregate(_, m, x, n)
            | Kind::Outer(m, x, n)
            | Kind::Fix(m, x, n)
            | Kind::Group(m, Some((x, n))) => {
                f(&[], m);
                f(from_ref(x), n);
            }
            Kind::Case(m, if_none, x, if_some) => {
                f(&[], m);
                f(&[], if_none);
                f(from_ref(x), if_some);
            }
            Kind::Match(m, arms) => {
                f(&[], m);
                for arm in arms.iter() {
                    f(from_ref(&arm.variable), &arm.body);
                }
            }
            Kind::FullJoin(left, right, xs, on) => {
                f(&[], left);
                f(&[], right);
                f(xs, on);
            }
            Kind::Fun(xs, body) => f(xs, body),
            Kind::Apply(function, args) => {
                f(&[], function);
                for m in args {
                    f(&[], m);
                }
            }
        }
    }

    /// The immediate subterms, in the order of [`Kind::each_part`].
    pub fn parts_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Kind::Var(_) | Kind::Const(_) | Kind::None => Vec::new(),
            Kind::Table(_) | Kind::Def(..) | Kind::Prelude(_) | Kind::Stored(..) => Vec::new(),
            Kind::Prim(_, ms)
            | Kind::Operation(_, ms)
            | Kind::Literal(_, ms)
            | Kind::Union(_, ms) => ms.iter_mut().collect(),
            Kind::Record(fields) => fields.iter_mut().map(|(_, m)| m).collect(),
            Kind::Field(m, _) | Kind::Empty(m) | Kind::IsNull(m) | Kind::Some(m) => vec![m],
            Kind::Handle(m, _) | Kind::Annot(m, _) | Kind::Fun(_, m) => vec![m],
            Kind::Convert(_, m) | Kind::Group(m, None) | Kind::Inject(_, m) => vec![m],
            Kind::Match(m, arms) => {
                [m].into_iter().chain(arms.iter_mut().map(|arm| &mut arm.body)).collect()
            }
            Kind::Where(m, n) | Kind::In(m, n) => vec![m, n],
            Kind::Except(_, m, n) | Kind::Intersect(_, m, n) => vec![m, n],
            Kind::For(_, m, n) | Kind::Let(_, m, n) | Kind::Aggregate(_, m, _, n) => vec![m, n],
            Kind::Outer(m, _, n) | Kind::Group(m, Some((_, n))) => vec![m, n],
            Kind::Fix(m, _, n) => vec![m, n],
            Kind::If(l, m, n) | Kind::Case(l, m, _, n) | Kind::FullJoin(l, m, _, n) => {
                vec![l, m, n]
            }
            Kind::Apply(function, args) => [function].into_iter().chain(args).collect(),
        }
    }

    /// The variables that this node binds, in the order of [`Kind::each_part`].
    fn binders_mut(&mut self) -> Vec<&mut Name> {
        match self {
            Kind::For(x, ..)
            | Kind::Let(x, ..)
            | Kind::Aggregate(_, _, x, _)
            | Kind::Case(_, _, x, _)
            | Kind::Outer(_, x, _)
            | Kind::Fix(_, x, _)
            | Kind::Group(_, Some((x, _))) => vec![x],
            Kind::Match(_, arms) => arms.iter_mut().map(|arm| &mut arm.variable).collect(),
            Kind::FullJoin(_, _, xs, _) => xs.iter_mut().collect(),
            Kind::Fun(xs, _) => xs.iter_mut().collect(),
            Kind::Var(_) | Kind::Const(_) | Kind::Prim(..) | Kind::Record(_) => Vec::new(),
            Kind::Field(..) | Kind::Literal(..) | Kind::Union(..) | Kind::Empty(_) => Vec::new(),
            Kind::If(..) | Kind::Where(..) | Kind::Convert(..) | Kind::IsNull(_) => Vec::new(),
            Kind::None | Kind::Some(_) | Kind::Handle(..) | Kind::In(..) => Vec::new(),
            Kind::Except(..) | Kind::Intersect(..) | Kind::Group(_, None) => Vec::new(),
            Kind::Table(_) | Kind::Def(..) | Kind::Apply(..) | Kind::Operation(..) => Vec::new(),
            Kind::Annot(..) | Kind::Prelude(_) | Kind::Stored(..) | Kind::Inject(..) => Vec::new(),
        }
    }

    /// The same form with these for its binders.
    pub fn with_binders(&self, binders: impl IntoIterator<Item = Name>) -> Kind {
        let mut kind = self.clone();
        for (old, new) in kind.binders_mut().into_iter().zip(binders) {
            *old = new;
        }
        kind
    }
}
