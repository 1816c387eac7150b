//! The primitives: the paper's functions f on base values. Each is a row of [`table`].

mod table;

pub use table::Prim;

use super::{Base, Kind, Name, Term, Type, Value, time};
use crate::support::error::Result;
use table::TABLE;

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Binder,
    Where,
    Union,
    Intersect,
    Or,
    And,
    Not,
    Is,
    Compare,
    Concat,
    Add,
    Multiply,
    Negate,
    Annotate,
    Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Infix(Level),
    Prefix(Level),
    /// `M is true` and its like, which only null mode has.
    Postfix,
    Call,
}

#[derive(Clone, Copy, Debug)]
pub enum Signature {
    Fixed(&'static [Base], Base),
    /// So many numbers, giving the widest of their types.
    Arithmetic(usize),
    /// The same, but ints alone give a float.
    Real(usize),
    /// Two values of one base type.
    Ordering,
    /// Two values of one type without sets.
    Equality,
    /// One value of any of these types.
    Conversion(&'static [Base], Base),
}

/// What a null argument does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnNull {
    /// The result is null.
    Strict,
    /// Kleene's tables decide.
    Kleene,
    /// It is looked at, and the result is never null.
    Test,
}

/// Whether there are arguments on which a primitive has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    Total,
    /// Only at the far ends of the number range.
    Overflow,
    /// On ordinary values, such as a zero divisor.
    Partial,
}

pub struct Info {
    pub name: &'static str,
    pub syntax: Syntax,
    pub signature: Signature,
    pub on_null: OnNull,
    pub risk: Risk,
    /// The meaning; a strict primitive's never sees a null.
    meaning: fn(&[Value]) -> Result<Value>,
    /// SQL for SQLite and for PostgreSQL, with `$1`, `$2`, `$3` for the arguments. Empty where
    /// the SQL writer uses an operator, or chooses by the arguments' types.
    pub sql: [&'static str; 2],
    pub doc: &'static str,
}

impl Prim {
    pub fn info(self) -> &'static Info {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// The primitives that are called by name.
    pub fn functions() -> impl Iterator<Item = Prim> {
        Prim::ALL.iter().copied().filter(|prim| prim.info().syntax == Syntax::Call)
    }

    pub fn named(name: &str) -> Option<Prim> {
        Prim::functions().find(|prim| prim.name() == name)
    }

    pub fn arity(self) -> usize {
        match self.info().signature {
            Signature::Fixed(params, _) => params.len(),
            Signature::Arithmetic(n) | Signature::Real(n) => n,
            Signature::Ordering | Signature::Equality => 2,
            Signature::Conversion(..) => 1,
        }
    }

    pub fn is_strict(self) -> bool {
        self.info().on_null == OnNull::Strict
    }

    pub fn is_comparison(self) -> bool {
        self.info().syntax == Syntax::Infix(Level::Compare)
    }

    pub fn result<'a>(self, args: impl Iterator<Item = &'a Type>) -> Type {
        match self.info().signature {
            Signature::Fixed(_, result) | Signature::Conversion(_, result) => Type::Base(result),
            Signature::Arithmetic(_) => Type::widest(args),
            Signature::Real(_) => match Type::widest(args) {
                Type::Base(Base::Decimal) => Type::DECIMAL,
                _ => Type::FLOAT,
            },
            Signature::Ordering | Signature::Equality => Type::BOOL,
        }
    }

    /// ⟦f⟧(V₁, ..., Vₙ), on as many arguments as the signature has.
    #[inline]
    pub fn apply(self, args: &[Value]) -> Result<Value> {
        if self.is_strict() && args.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        (self.info().meaning)(args)
    }

    /// The risk of this application, given what its arguments show.
    pub fn risk(self, args: &[Term]) -> Risk {
        let last = args.last().and_then(Term::constant);
        let from = args.first().map(Term::ty);
        let accepts = |first: &[Value]| {
            last.is_some_and(|last| {
                self.apply(&[first, std::slice::from_ref(last)].concat()).is_ok()
            })
        };
        let accepts_rest = |first: Value| {
            let rest = args[1..].iter().map(|m| m.constant().cloned());
            let all: Option<Vec<Value>> = [Some(first)].into_iter().chain(rest).collect();
            all.is_some_and(|all| self.apply(&all).is_ok())
        };
        match self {
            Prim::Mod | Prim::ModDecimal if accepts(&[Value::Int(1)]) => Risk::Total,
            Prim::Div if accepts(&[Value::Int(1)]) => Risk::Overflow,
            Prim::Like if accepts(&[Value::string("")]) => Risk::Total,
            // A pattern that is refused on any text is refused on this one.
            Prim::Matches | Prim::ReplaceRegex if accepts_rest(Value::string("é٣")) => {
                Risk::Total
            }
            Prim::FormatDecimal if accepts_rest(Value::Decimal(0.into())) => Risk::Overflow,
            Prim::Substr if accepts(&[Value::string(""), Value::Int(1)]) => Risk::Total,
            Prim::SplitPart if accepts(&[Value::string(""), Value::string("")]) => Risk::Total,
            Prim::TimestampPart | Prim::StartOf | Prim::FormatTimestamp
                if accepts(&[Value::Timestamp(time::EPOCH)]) =>
            {
                Risk::Total
            }
            Prim::IntervalPart if accepts(&[Value::Interval(Default::default())]) => Risk::Total,
            Prim::DivideInterval if accepts(&[Value::Interval(Default::default())]) => {
                Risk::Overflow
            }
            Prim::ToInt if from == Some(&Type::FLOAT) || from == Some(&Type::DECIMAL) => {
                Risk::Overflow
            }
            Prim::ToFloat if from == Some(&Type::DECIMAL) => Risk::Overflow,
            _ if matches!(self.info().signature, Signature::Conversion(..))
                && from != Some(&Type::STRING) =>
            {
                Risk::Total
            }
            _ => self.info().risk,
        }
    }
}

impl Term {
    /// [`Term::risk`], where each of `metavariables` has a value, as any variable has.
    pub fn risk_given(&self, metavariables: impl IntoIterator<Item = Name>) -> Risk {
        Term::unchecked(Kind::Fun(metavariables.into_iter().collect(), self.clone())).risk()
    }

    /// The worst that evaluating this term can do. A function from outside could do anything.
    pub fn risk(&self) -> Risk {
        let mut risk = Risk::Total;
        self.visit(&mut |term| {
            risk = risk.max(match term.kind() {
                Kind::Prim(prim, args) => prim.risk(args),
                Kind::Aggregate(op, ..) => op.risk(),
                Kind::Operation(op, args) => op.risk(args),
                Kind::Fix(..) => Risk::Partial,
                _ => Risk::Total,
            })
        });
        let mut calls_out = false;
        self.each_free(&mut |_, var| calls_out |= var.ty().contains(Type::is_fun));
        if calls_out { Risk::Partial } else { risk }
    }
}
