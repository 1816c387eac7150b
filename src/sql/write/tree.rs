//! SQL expressions, with constructors that simplify as a person writing them would.

use super::query::{Query, SortKey};
use crate::calculus::prim::Level;
use crate::calculus::tables::Storage;
use crate::calculus::{Base, Name, Prim, Value};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Column(Rc<ColumnRef>),
    Literal(Value),
    Null(Base),
    Parameter(Name, Base),
    /// With a primitive that SQL writes as we do, between its operands.
    Binary(Rc<[Expr; 2]>, Prim),
    Not(Rc<Expr>),
    /// `IS NULL`, `IS TRUE` or `IS FALSE`.
    Is(Rc<Expr>, Value),
    /// `IS NOT DISTINCT FROM`
    Same(Rc<[Expr; 2]>),
    Case(Rc<[(Expr, Expr)]>, Rc<Expr>),
    Coalesce(Rc<[Expr]>),
    Template(Rc<Template>),
    Exists(Rc<Query>),
    InList(Rc<Expr>, Rc<[Expr]>),
    InQuery(Rc<Expr>, Rc<Query>),
    Scalar(Rc<Query>),
    /// An aggregate, or a key that is not a plain column. Nothing is simplified into it, since an
    /// engine must find a key in just the form that GROUP BY has.
    PerGroup(Rc<Expr>, Nullability),
    /// What follows `OVER`: `(PARTITION BY ... ORDER BY ... frame)`
    Over(Rc<[Expr]>, Rc<[SortKey]>, Option<Rc<Expr>>),
    /// `string_agg(text, separator ORDER BY ...)`
    StringAgg(Rc<[Expr; 2]>, Rc<[SortKey]>),
    /// An int, cast to a decimal.
    AsDecimal(Rc<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nullability {
    Nullable,
    NotNull,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColumnRef {
    pub alias: Name,
    pub name: Name,
    pub is_nullable: bool,
    pub storage: Storage,
}

/// Text with `$1`, `$2`, ... for its arguments.
#[derive(Debug, PartialEq)]
pub struct Template {
    pub text: String,
    pub args: Vec<Expr>,
    /// How tightly the whole binds.
    pub level: Level,
    /// Whether it is null just when an argument is.
    pub is_strict: bool,
    /// Whether ordinary values can make it raise an error.
    pub can_fail: bool,
    /// Whether PostgreSQL gives it 64 bits, if it is an int.
    pub is_bigint: bool,
}

pub const TRUE: Expr = Expr::Literal(Value::TRUE);
pub const FALSE: Expr = Expr::Literal(Value::FALSE);

impl Expr {
    pub fn column(alias: &Name, name: &Name, is_nullable: bool, storage: Storage) -> Expr {
        Expr::Column(Rc::new(ColumnRef {
            alias: alias.clone(),
            name: name.clone(),
            is_nullable,
            storage,
        }))
    }

    pub fn binary(self, op: Prim, other: Expr) -> Expr {
        Expr::Binary(Rc::new([self, other]), op)
    }

    /// A strict function that cannot fail.
    pub fn call(text: impl Into<String>, args: impl IntoIterator<Item = Expr>) -> Expr {
        Template::new(text, args).into()
    }

    /// This key of GROUP BY, as the clauses after it see it.
    pub fn group_key(self) -> Expr {
        match self {
            Expr::Column(_) => self,
            e if e.is_nullable() => Expr::PerGroup(Rc::new(e), Nullability::Nullable),
            e => Expr::PerGroup(Rc::new(e), Nullability::NotNull),
        }
    }

    pub fn and(self, other: Expr) -> Expr {
        match (self, other) {
            (e, unit) | (unit, e) if unit == TRUE => e,
            (a, b) if a == FALSE || b == FALSE => FALSE,
            (a, b) => a.binary(Prim::And, b),
        }
    }

    pub fn or(self, other: Expr) -> Expr {
        match (self, other) {
            (e, unit) | (unit, e) if unit == FALSE => e,
            (a, b) if a == TRUE || b == TRUE => TRUE,
            (a, b) => a.binary(Prim::Or, b),
        }
    }

    pub fn not(self) -> Expr {
        match self {
            Expr::Literal(Value::Bool(b)) => Expr::Literal(Value::Bool(!b)),
            Expr::Not(e) => (*e).clone(),
            Expr::Binary(sides, Prim::Eq) => Expr::Binary(sides, Prim::Ne),
            Expr::Binary(sides, Prim::Ne) => Expr::Binary(sides, Prim::Eq),
            Expr::Binary(sides, Prim::Lt) => Expr::Binary(sides, Prim::Ge),
            Expr::Binary(sides, Prim::Le) => Expr::Binary(sides, Prim::Gt),
            Expr::Binary(sides, Prim::Gt) => Expr::Binary(sides, Prim::Le),
            Expr::Binary(sides, Prim::Ge) => Expr::Binary(sides, Prim::Lt),
            e => Expr::Not(Rc::new(e)),
        }
    }

    /// `self IS NULL`, `IS TRUE` or `IS FALSE`.
    pub fn is(self, what: Value) -> Expr {
        match (&self, what.truth()) {
            (Expr::Null(_), _) => Expr::Literal(Value::Bool(what.is_null())),
            (_, Some(true)) if !self.is_nullable() => self,
            (_, Some(false)) if !self.is_nullable() => self.not(),
            (_, None) if !self.is_nullable() => FALSE,
            _ => Expr::Is(Rc::new(self), what),
        }
    }

    pub fn same(self, other: Expr) -> Expr {
        match (self, other) {
            (Expr::Null(_), e) | (e, Expr::Null(_)) => e.is(Value::Null),
            (a, b) if !a.is_nullable() && !b.is_nullable() => a.binary(Prim::Eq, b),
            (Expr::Literal(truth @ Value::Bool(_)), e)
            | (e, Expr::Literal(truth @ Value::Bool(_))) => e.is(truth),
            (a, b) => Expr::Same(Rc::new([a, b])),
        }
    }

    /// `e`, if this is `e IS NULL`.
    fn null_test(&self) -> Option<&Expr> {
        if let Expr::Is(e, Value::Null) = self { Some(e) } else { None }
    }

    /// `e`, if this is `e IS NOT NULL`.
    pub fn not_null_test(&self) -> Option<&Expr> {
        if let Expr::Not(test) = self { test.null_test() } else { None }
    }

    /// `CASE WHEN self THEN a ELSE b END`, or something shorter that means the same.
    pub fn choose(&self, a: Expr, b: Expr) -> Expr {
        let is_null = |e: &Expr| matches!(e, Expr::Null(_));
        if *self == TRUE || a.is_identical(&b) {
            return a;
        }
        if matches!(self, Expr::Literal(_) | Expr::Null(_)) {
            return b;
        }
        // `IS NOT NULL` is turned round, so that the rules for `IS NULL` apply.
        if self.not_null_test().is_some_and(|tested| !is_null(&b) || a.is_strict_in(tested)) {
            return self.clone().not().choose(b, a);
        }
        if let Some(tested) = self.null_test() {
            if is_null(&a) && b.is_strict_in(tested) {
                return b;
            }
            if tested.is_identical(&b) {
                let flat =
                    |e: Expr| if let Expr::Coalesce(args) = e { args.to_vec() } else { vec![e] };
                return Expr::Coalesce([flat(b), flat(a)].concat().into());
            }
        }
        if let Expr::Binary(sides, Prim::Eq) = self
            && is_null(&a)
            && sides[0] == b
            && matches!(&sides[1], Expr::Literal(value) if value.base() != Some(Base::Float))
        {
            return Template {
                is_strict: false,
                ..Template::new("NULLIF($1, $2)", sides.to_vec())
            }
            .into();
        }
        // AND and OR may evaluate either side first, so they replace CASE only if that is safe.
        if a == TRUE && !b.can_fail() {
            return self.clone().is(Value::TRUE).or(b);
        }
        if a == FALSE && !b.can_fail() {
            return self.clone().is(Value::TRUE).not().and(b);
        }
        if b == FALSE && !a.can_fail() {
            return self.clone().is(Value::TRUE).and(a);
        }
        match b {
            Expr::Case(arms, otherwise) => Expr::Case(
                [(self.clone(), a)].into_iter().chain(arms.iter().cloned()).collect(),
                otherwise,
            ),
            b => Expr::Case(Rc::new([(self.clone(), a)]), Rc::new(b)),
        }
    }

    /// Whether the two are equal, and so are the forms of their constants, unlike 1.0 and 1.00.
    fn is_identical(&self, other: &Expr) -> bool {
        fn has_same_constants(a: &Expr, b: &Expr) -> bool {
            match (a, b) {
                (Expr::Literal(a), Expr::Literal(b)) => a.is_identical(b),
                _ => a.parts().into_iter().zip(b.parts()).all(|(a, b)| has_same_constants(a, b)),
            }
        }
        self == other && has_same_constants(self, other)
    }

    /// Whether this is null, and does not fail, whenever `part` is null.
    fn is_strict_in(&self, part: &Expr) -> bool {
        self == part || !self.can_fail() && self.is_null_with(part)
    }

    /// Whether this is null whenever `part` is.
    fn is_null_with(&self, part: &Expr) -> bool {
        self == part || self.is_strict() && self.parts().into_iter().any(|e| e.is_null_with(part))
    }

    /// Whether this condition is true only if `part` is not null.
    pub fn rejects_null(&self, part: &Expr) -> bool {
        self.not_null_test().unwrap_or(self).is_null_with(part)
    }

    fn is_strict(&self) -> bool {
        match self {
            Expr::Binary(_, op) => !matches!(op, Prim::And | Prim::Or),
            Expr::Template(template) => template.is_strict,
            other => matches!(other, Expr::Not(_) | Expr::AsDecimal(_)),
        }
    }

    pub fn is_nullable(&self) -> bool {
        match self {
            Expr::Column(column) => column.is_nullable,
            Expr::Literal(_) | Expr::Is(..) | Expr::Same(..) | Expr::Exists(_) => false,
            Expr::Null(_) | Expr::InQuery(..) | Expr::Scalar(_) | Expr::StringAgg(..) => true,
            Expr::Parameter(..) => true,
            Expr::AsDecimal(int) => int.is_nullable(),
            Expr::PerGroup(_, nullability) => *nullability == Nullability::Nullable,
            Expr::Over(..) => false,
            Expr::Template(template) if !template.is_strict => true,
            Expr::Coalesce(args) => args.iter().all(Expr::is_nullable),
            Expr::Case(arms, otherwise) => {
                otherwise.is_nullable() || arms.iter().any(|(_, e)| e.is_nullable())
            }
            Expr::Binary(..) | Expr::Not(_) | Expr::Template(_) | Expr::InList(..) => {
                self.parts().into_iter().any(Expr::is_nullable)
            }
        }
    }

    pub fn conjuncts(&self) -> Vec<&Expr> {
        match self {
            Expr::Binary(sides, Prim::And) => sides.iter().flat_map(Expr::conjuncts).collect(),
            other => vec![other],
        }
    }

    /// The expressions directly inside this one, those of subqueries included.
    pub fn parts(&self) -> Vec<&Expr> {
        match self {
            Expr::Column(_) | Expr::Literal(_) | Expr::Null(_) | Expr::Parameter(..) => Vec::new(),
            Expr::Binary(sides, ..) | Expr::Same(sides) => sides.iter().collect(),
            Expr::Not(e) | Expr::Is(e, ..) | Expr::PerGroup(e, _) | Expr::AsDecimal(e) => vec![e],
            Expr::Case(arms, otherwise) => {
                arms.iter().flat_map(|(l, e)| [l, e]).chain([&**otherwise]).collect()
            }
            Expr::Coalesce(args) => args.iter().collect(),
            Expr::Over(args, order, frame) => {
                args.iter().chain(order.iter().map(|key| &key.by)).chain(frame.as_deref()).collect()
            }
            Expr::StringAgg(args, order) => {
                args.iter().chain(order.iter().map(|key| &key.by)).collect()
            }
            Expr::Template(template) => template.args.iter().collect(),
            Expr::InList(e, list) => [&**e].into_iter().chain(list.iter()).collect(),
            Expr::InQuery(e, query) => [vec![&**e], query.expressions()].concat(),
            Expr::Exists(query) | Expr::Scalar(query) => query.expressions(),
        }
    }

    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.parts().into_iter().any(|part| part.any(test))
    }

    /// How many expressions its text has, in which a template may repeat its arguments.
    pub fn size(&self) -> usize {
        let copies = |position: usize| match self {
            Expr::Template(template) => template.copies(position),
            _ => 1,
        };
        let sizes = self.parts().into_iter().enumerate();
        sizes.fold(1, |size, (i, part)| size.saturating_add(part.size().saturating_mul(copies(i))))
    }

    pub fn mentions(&self, alias: &Name) -> bool {
        self.any(&|e| matches!(e, Expr::Column(column) if column.alias == *alias))
    }

    /// Whether it has an aggregate or a computed key of the select that it stands in.
    pub fn is_per_group(&self) -> bool {
        match self {
            Expr::PerGroup(..) => true,
            Expr::Exists(_) | Expr::Scalar(_) => false,
            Expr::InQuery(e, _) => e.is_per_group(),
            _ => self.parts().into_iter().any(Expr::is_per_group),
        }
    }

    pub fn can_fail(&self) -> bool {
        self.any(&|e| matches!(e, Expr::Template(template) if template.can_fail))
    }

    pub fn has_subquery(&self) -> bool {
        self.any(&|e| matches!(e, Expr::Exists(_) | Expr::InQuery(..) | Expr::Scalar(_)))
    }

    pub fn is_constant(&self) -> bool {
        !self.has_subquery()
            && !self.any(&|e| matches!(e, Expr::Column(_) | Expr::PerGroup(..) | Expr::Over(..)))
    }
}

impl Template {
    pub fn new(text: impl Into<String>, args: impl IntoIterator<Item = Expr>) -> Template {
        Template {
            text: text.into(),
            args: args.into_iter().collect(),
            level: Level::Atom,
            is_strict: true,
            can_fail: false,
            is_bigint: false,
        }
    }

    /// How often the text has the argument at `position`, from 0.
    pub fn copies(&self, position: usize) -> usize {
        self.text.matches(&format!("${}", position + 1)).count()
    }
}

impl From<Template> for Expr {
    fn from(template: Template) -> Expr {
        Expr::Template(Rc::new(template))
    }
}
