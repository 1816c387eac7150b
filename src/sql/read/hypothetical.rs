//! `rank(v) WITHIN GROUP (ORDER BY x)` and its kin: the place that one more row would take, if
//! its key were `v`. Each is a count of the rows that sort before it, nulls among them.

use super::calls::Call;
use super::casts::convert;
use super::comparisons::{compare, identity};
use super::names::Env;
use super::numbers::{arithmetic, float};
use super::order::direction;
use super::typed::{Typed, int, null};
use super::{Reader, refuse, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Direction;
use crate::calculus::tables::SqlType;
use crate::calculus::{Prim, Term};
use crate::support::error::Result;
use sqlparser::ast::OrderByExpr;

pub fn is_hypothetical(call: &Call) -> bool {
    let names = ["rank", "dense_rank", "percent_rank", "cume_dist"];
    !call.within_group.is_empty() && names.contains(&call.name.as_str())
}

/// Whether `a` sorts before `b`.
fn precedes(a: &Typed, b: &Typed, key: &OrderByExpr) -> Result<Term> {
    let is_descending = direction(key)? == Direction::Descending;
    let (null_a, null_b) = (a.term.is_null_test(), b.term.is_null_test());
    let by_null = match key.options.nulls_first.unwrap_or(is_descending) {
        true => null_a.and(&null_b.negated()),
        false => null_b.and(&null_a.negated()),
    };
    let by_value = compare(if is_descending { Prim::Gt } else { Prim::Lt }, a.clone(), b.clone())?;
    Ok(Term::prim(Prim::IsTrue, [by_value]).or(&by_null))
}

fn sum(a: Typed, b: Typed) -> Result<Typed> {
    arithmetic(Prim::Add, vec![a, b])
}

fn share(part: Typed, whole: Typed) -> Result<Typed> {
    arithmetic(Prim::Div, vec![convert(part, &SqlType::Double)?, convert(whole, &SqlType::Double)?])
}

impl Reader<'_> {
    pub fn hypothetical<'q>(&mut self, call: &Call<'q>, env: &Env<'q>) -> Result<Typed> {
        let (env, name) = (&env.without_windows(), call.name.as_str());
        let ([key], [new], [], false) =
            (call.within_group, &call.args[..], call.order, call.is_distinct)
        else {
            return Err(unsupported(format!(
                "`{name}` WITHIN GROUP with other than one value and one key"
            )));
        };
        let (x, new) = (self.scalar(&key.expr, env)?, self.argument(new, env)?);
        let filter = call.filter.map(|filter| self.condition(filter, env)).transpose()?;
        let reads = |m: &Term| m.free_vars().iter().any(|y| !y.starts_with('$'));
        refuse(&[
            (reads(&new.term), "a value before WITHIN GROUP that is not a constant"),
            (x.fields().is_some(), "a row as the key of WITHIN GROUP"),
            // The counts below must all be of the key's own query.
            (!reads(&x.term), "a constant as the key of WITHIN GROUP"),
        ])?;
        let distinct = Call { is_distinct: true, ..Call::new(call.source)? };
        let mut count = |condition: Term, value: Typed, call: &Call<'q>| {
            let condition = Term::all(filter.clone().into_iter().chain([condition]));
            let input = Typed::new(Term::if_else(&condition, &value.term, &null()), value.ty);
            self.folded(Fold::Count, input, call, env).map(|n| Typed::new(n, SqlType::BigInt))
        };
        let (before, after, one) =
            (precedes(&x, &new, key)?, precedes(&new, &x, key)?, Typed::integer(1));
        let is_null = x.term.is_null_test();
        let any = is_null.or(&is_null.negated());
        Ok(match name {
            "rank" => sum(count(before, one.clone(), call)?, one)?,
            "dense_rank" => {
                let values = count(before.clone(), identity(x)?, &distinct)?;
                let nulls = count(before.and(&is_null), one.clone(), &distinct)?;
                sum(sum(values, nulls)?, one)?
            }
            "percent_rank" => {
                let all = count(any, one.clone(), call)?;
                let is_empty = all.term.equals(&int(0));
                let share = share(count(before, one, call)?, all)?;
                Typed::new(Term::if_else(&is_empty, &float(0.0)?, &share.term), SqlType::Double)
            }
            _ => {
                let up_to = sum(count(after.negated(), one.clone(), call)?, one.clone())?;
                share(up_to, sum(count(any, one.clone(), call)?, one)?)?
            }
        })
    }
}
