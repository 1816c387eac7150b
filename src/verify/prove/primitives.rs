//! The primitives on symbolic values. Logic and comparison are spelled out, and exact `+` and `*`
//! may be regrouped. Of the rest it is known only that they are strict functions.

use super::aggregates::product;
use super::cell::{Cell, Nullable, Sort, Truth, has_spellings};
use super::formula::{Expr, Function, Logic};
use super::symbolic::Symbolic;
use crate::calculus::prim::Signature;
use crate::calculus::{Base, Prim, Value};
use crate::support::error::{Error, Result};

pub fn apply(logic: &Logic, prim: Prim, args: &[Symbolic], result: Base) -> Result<Cell> {
    let truth = |i: usize| args[i].as_truth();
    let at_most =
        |i: usize, j: usize| Ok::<_, Error>(args[i].as_cell()?.at_most(args[j].as_cell()?, logic));
    Ok(Cell::Truth(match prim {
        Prim::And => Truth::all(logic, &[truth(0)?, truth(1)?]),
        Prim::Or => Truth::all(logic, &[truth(0)?.negated(), truth(1)?.negated()]).negated(),
        Prim::Not => truth(0)?.negated(),
        Prim::IsTrue => Truth::known(truth(0)?.is_true),
        Prim::IsFalse => Truth::known(truth(0)?.is_false),
        Prim::IsUnknown => Truth::known(args[0].is_missing(logic)),
        Prim::Same => Truth::known(args[0].same(&args[1], logic)),
        Prim::Eq => args[0].equal(&args[1], logic),
        Prim::Ne => args[0].equal(&args[1], logic).negated(),
        Prim::Le => at_most(0, 1)?,
        Prim::Ge => at_most(1, 0)?,
        Prim::Gt => at_most(0, 1)?.negated(),
        Prim::Lt => at_most(1, 0)?.negated(),
        _ => {
            let cells = args.iter().map(|arg| Ok(arg.as_cell()?.as_nullable(logic)));
            return strict(logic, prim, &cells.collect::<Result<Vec<_>>>()?, result);
        }
    }))
}

pub fn strict(logic: &Logic, prim: Prim, args: &[Nullable], result: Base) -> Result<Cell> {
    if !prim.is_strict() {
        return Err(Error::unsupported(format!("a proof about `{}`", prim.name())));
    }
    let call = Call::new(logic, prim, args)?;
    let cell = Nullable {
        sort: Sort::Base(result),
        is_null: logic.or(args.iter().map(|arg| arg.is_null)),
        value: call.value(result)?,
        spelling: if has_spellings(result) { call.spelling() } else { None },
    };
    Ok(Cell::new(logic, cell))
}

struct Call<'a> {
    logic: &'a Logic,
    prim: Prim,
    args: &'a [Nullable],
    bases: Vec<Base>,
    values: Vec<Expr>,
}

impl<'a> Call<'a> {
    fn new(logic: &'a Logic, prim: Prim, args: &'a [Nullable]) -> Result<Call<'a>> {
        let base = |arg: &Nullable| match arg.sort {
            Sort::Base(base) => Ok(base),
            Sort::Row(_) => Err(Error::internal("a primitive is applied to a row's identity")),
        };
        let bases = args.iter().map(base).collect::<Result<_>>()?;
        Ok(Call { logic, prim, args, bases, values: args.iter().map(|arg| arg.value).collect() })
    }

    fn is_exact(&self) -> bool {
        self.args.iter().all(|arg| arg.sort.is_exact())
    }

    fn value(&self, result: Base) -> Result<Expr> {
        let Call { logic, prim, values, bases, .. } = self;
        let negated = |x: Expr| product(logic, logic.int(-1), x);
        let is_int = bases[0] == Base::Int;
        Ok(match prim {
            Prim::Add if self.is_exact() => logic.apply(Function::Plus, values.clone()),
            Prim::Sub if self.is_exact() => {
                logic.apply(Function::Plus, vec![values[0], negated(values[1])])
            }
            Prim::Neg if self.is_exact() => negated(values[0]),
            Prim::Mul if self.is_exact() => product(logic, values[0], values[1]),
            Prim::ToDecimal if self.is_exact() => values[0],
            Prim::Round | Prim::Floor | Prim::Ceil if is_int => values[0],
            // These only fail, and a proof speaks of where both sides have a value.
            Prim::AsSmallint | Prim::AsInteger if is_int => values[0],
            _ if self.is_conversion() && bases[0] == result => values[0],
            _ if self.sees_spellings() => {
                let unknown = || Error::unsupported("a proof that depends on a scale");
                let spellings = self.spellings().ok_or_else(unknown)?;
                let args = [values, &spellings[..]].concat();
                logic.apply(Function::Spelled(*prim, bases.clone()), args)
            }
            _ => logic.apply(Function::Primitive(*prim, bases.clone()), values.clone()),
        })
    }

    fn is_conversion(&self) -> bool {
        matches!(self.prim.info().signature, Signature::Conversion(..))
    }

    /// Whether equal arguments can give results that differ.
    fn sees_spellings(&self) -> bool {
        use Prim::*;
        let ignores_scale = matches!(self.prim, Add | Sub | Mul | Abs | ModDecimal)
            || matches!(self.prim, Round | Floor | Ceil | RoundTo | TruncateTo)
            || matches!(self.prim, ToNumeric | ToInt | ToFloat);
        !ignores_scale && self.bases.iter().any(|base| has_spellings(*base))
    }

    /// Of the arguments that have one. An int counts as a decimal of scale 0.
    fn spellings(&self) -> Option<Vec<Expr>> {
        let mut spellings = Vec::new();
        for (arg, &base) in self.args.iter().zip(&self.bases) {
            if has_spellings(base) {
                spellings.push(arg.spelling?);
            } else if base == Base::Int {
                spellings.push(self.logic.int(0));
            }
        }
        Some(spellings)
    }

    fn spelling(&self) -> Option<Expr> {
        let Call { logic, prim, values, .. } = self;
        let spellings = self.spellings()?;
        let scales: Vec<Option<Value>> = spellings.iter().map(|s| logic.value(*s)).collect();
        Some(match (prim, &scales[..]) {
            (Prim::ToDecimal | Prim::Neg | Prim::Abs, _) if self.is_exact() => spellings[0],
            (Prim::Add | Prim::Sub, [Some(a), Some(b)]) => logic.constant(a.max(b)),
            (Prim::Mul, _) => logic.apply(Function::Plus, spellings),
            _ => {
                let function = Function::Spelling(*prim, self.bases.clone());
                logic.apply(function, [values, &spellings[..]].concat())
            }
        })
    }
}
