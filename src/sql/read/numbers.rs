//! PostgreSQL's kinds of number. We hold them all as ints and floats, but the kind decides how a
//! number divides and rounds.

use crate::calculus::{Base, Prim, Term, Type, Value};

/// In the order in which they widen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Number {
    Int,
    BigInt,
    /// A whole `numeric`, such as a sum of bigints. It is held as an int, but divides as a float.
    Whole,
    Numeric,
    Double,
}

impl Number {
    /// The checker infers types afresh, and null mode has no options. So while SQL is being read,
    /// options are free to mark the kinds, and these travel through rows as any type does.
    pub fn ty(self) -> Type {
        match self {
            Number::Int => Type::INT,
            Number::BigInt => Type::option(Type::INT),
            Number::Whole => Type::option(Type::option(Type::INT)),
            Number::Numeric => Type::option(Type::FLOAT),
            Number::Double => Type::FLOAT,
        }
    }

    pub fn of(ty: &Type) -> Option<Number> {
        let kinds = [Number::Int, Number::BigInt, Number::Whole, Number::Numeric, Number::Double];
        base(ty)
            .filter(|base| base.is_number())
            .and_then(|_| kinds.into_iter().find(|kind| kind.ty() == *ty))
    }

    pub fn constant(value: Value) -> Term {
        let kind = match value {
            Value::Int(n) if i32::try_from(n).is_ok() => Number::Int,
            Value::Int(_) => Number::BigInt,
            _ => Number::Numeric,
        };
        Term::base(value).with_type(kind.ty())
    }
}

/// The base type that a value is held as.
pub fn base(ty: &Type) -> Option<Base> {
    if ty.is_option() { base(ty.inner()) } else { ty.scalar() }
}

/// The type that SQL gives a column or a `CASE` whose parts have these.
pub fn common<'t>(types: impl IntoIterator<Item = &'t Type>) -> Type {
    let wider = |a: Type, b: &Type| match (Number::of(&a), Number::of(b)) {
        (Some(m), Some(n)) => m.max(n).ty(),
        _ => {
            if a == Type::Unknown {
                b.clone()
            } else {
                a
            }
        }
    };
    types.into_iter().fold(Type::Unknown, wider)
}

/// `m` at a type that is as wide as its own or wider.
pub fn widened(m: Term, ty: &Type) -> Term {
    let needs_float = base(m.ty()) == Some(Base::Int) && base(ty) == Some(Base::Float);
    if needs_float { Term::prim(Prim::ToFloat, [m]) } else { m }.with_type(ty.clone())
}

pub fn arithmetic(prim: Prim, args: impl IntoIterator<Item = Term>) -> Term {
    let mut args: Vec<Term> = args.into_iter().collect();
    let ty = match (Number::of(&common(args.iter().map(Term::ty))), prim) {
        (Some(Number::Whole), Prim::Div) => {
            args[0] = widened(args[0].clone(), &Number::Numeric.ty());
            Number::Numeric
        }
        (Some(Number::Int | Number::BigInt), Prim::Round | Prim::Floor | Prim::Ceil) => {
            Number::Whole
        }
        (kind, _) => kind.unwrap_or(Number::Int),
    };
    Term::prim(prim, args).with_type(ty.ty())
}

fn float(x: f64) -> Term {
    Number::constant(Value::float(x).unwrap_or(Value::Null))
}

/// A double's halves go to even, and a numeric's away from zero.
pub fn rounded(m: Term) -> Term {
    let call = |prim: Prim, m: &Term| arithmetic(prim, [m.clone()]);
    if Number::of(m.ty()) != Some(Number::Double) {
        return call(Prim::Round, &m);
    }
    let is_half = arithmetic(Prim::Sub, [m.clone(), call(Prim::Floor, &m)]).equals(&float(0.5));
    let half = call(Prim::Round, &arithmetic(Prim::Div, [m.clone(), float(2.0)]));
    Term::if_else(&is_half, &arithmetic(Prim::Mul, [float(2.0), half]), &call(Prim::Round, &m))
}

/// To so many decimal places. The product is nudged up by more than a float's error, so that
/// 1.005, which a float holds as a little less, rounds as the decimal does.
pub fn rounded_to(m: Term, places: i32) -> Term {
    let (scale, nudge) =
        (float(10_f64.powi(places.clamp(-300, 300))), float(1.0 + 2.0 * f64::EPSILON));
    let scaled = Term::prim(Prim::Mul, [Term::prim(Prim::Mul, [m, scale.clone()]), nudge]);
    Term::prim(Prim::Div, [Term::prim(Prim::Round, [scaled]), scale])
        .with_type(Number::Numeric.ty())
}

pub fn as_text(m: Term) -> Term {
    let text = |m: &Term| Term::prim(Prim::ToString, [m.clone()]);
    match m.ty() {
        Type::Base(Base::String) | Type::Unknown => m,
        // A whole double is written without `.0`.
        Type::Base(Base::Float) => {
            let is_small = Term::prim(Prim::Lt, [Term::prim(Prim::Abs, [m.clone()]), float(1e15)]);
            let is_whole = Term::prim(Prim::Floor, [m.clone()]).equals(&m).and(&is_small);
            Term::if_else(&is_whole, &text(&Term::prim(Prim::ToInt, [m.clone()])), &text(&m))
        }
        _ => text(&m),
    }
}

/// Whether PostgreSQL would compute this exactly, from a decimal constant that no float holds.
pub fn is_inexact(term: &Term) -> bool {
    let is_decimal = |m: &Term| {
        m.constant().and_then(Value::number).is_some_and(|x| (x * 1024.0).fract() != 0.0)
    };
    let is_arithmetic =
        [Prim::Add, Prim::Sub, Prim::Mul].into_iter().find_map(|prim| term.args_of(prim));
    Number::of(term.ty()) == Some(Number::Numeric)
        && is_arithmetic.is_some_and(|args| args.iter().any(is_decimal))
}
