//! Calls of aggregates, each over the rows of a group.
//!
//! ```text
//! count(*)                      count(g.rows)
//! sum(x)                        sum(g.rows, fun(r) => r.x)
//! sum(x) FILTER (WHERE P)       sum(g.rows, fun(r) => if P then r.x else null)
//! sum(DISTINCT x)               sum({r.x | r <- g.rows}, fun(x) => x)
//! string_agg(x, ',' ORDER BY y) stringAgg([(text: r.x, y: r.y) | r <- g.rows], (y: "asc"), ",")
//! ```

use super::calls::{Argument, Call};
use super::casts::convert;
use super::comparisons::{identity, sorted_by};
use super::names::Env;
use super::numbers::widen;
use super::order::{self, Fields, sort_by};
use super::typed::{Typed, int, null, string};
use super::{Reader, ordered_sets, strings, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::{Order, TEXT};
use crate::calculus::statistics::{Pick, Spread};
use crate::calculus::tables::SqlType;
use crate::calculus::window::Function;
use crate::calculus::{Aggregate, Collection, Kind, Mode, Name, Operation, Prim, Term, Value};
use crate::support::error::{Error, Result};

/// Enough for the position of any label of an enum.
const POSITION_DIGITS: i64 = 9;

fn fold(name: &str) -> Option<Fold> {
    match name {
        "bool_and" | "every" => Some(Fold::Min),
        "bool_or" => Some(Fold::Max),
        "var_pop" => Some(Fold::Spread(Spread::VarPop)),
        "var_samp" | "variance" => Some(Fold::Spread(Spread::VarSamp)),
        "stddev_pop" => Some(Fold::Spread(Spread::StddevPop)),
        "stddev_samp" | "stddev" => Some(Fold::Spread(Spread::StddevSamp)),
        "count" | "sum" | "avg" | "min" | "max" => Fold::named(name),
        _ => None,
    }
}

pub fn is_aggregate(call: &Call) -> bool {
    call.name == "string_agg"
        || ordered_sets::is_ordered_set(call)
        || fold(&call.name).is_some() && call.args.len() <= 1
}

/// What an aggregate takes from each row, and the type of its result. PostgreSQL's mean of ints
/// is exact, and so is its sum of bigints, which could overflow one.
fn input(fold: Fold, value: Typed) -> Result<(Fold, Term, SqlType)> {
    let Typed { term, ty } = value.clone();
    Ok(match (fold, ty) {
        (Fold::Count, _) => (fold, term, SqlType::BigInt),
        _ if let Err(refusal) = value.refuse_opaque() => return Err(refusal),
        (Fold::Sum, SqlType::Real) => (Fold::SumReal, term, SqlType::Real),
        (Fold::Avg | Fold::Spread(_), SqlType::Real) | (Fold::Spread(_), SqlType::Null) => {
            (fold, convert(value, &SqlType::Double)?.term, SqlType::Double)
        }
        (Fold::Sum, SqlType::BigInt) => (fold, term.int_as_decimal(), SqlType::Numeric),
        (Fold::Sorted(Pick::Continuous(_), _), SqlType::Interval) => {
            return Err(unsupported("`percentile_cont` of intervals"));
        }
        (Fold::Sorted(Pick::Continuous(_), _), _) => {
            (fold, widen(value, &SqlType::Double)?.term, SqlType::Double)
        }
        (Fold::Avg | Fold::Spread(_), ty) if ty.is_int() => {
            (fold, term.int_as_decimal(), SqlType::Numeric)
        }
        (Fold::Sum, ty) if ty.is_int() || ty == SqlType::Null => (fold, term, SqlType::BigInt),
        (Fold::Avg, SqlType::Null) => (fold, term, SqlType::Numeric),
        // A label orders as it should after its position.
        (Fold::Min | Fold::Max | Fold::Sorted(..), ty @ SqlType::Enum(_)) => {
            let position = Term::prim(Prim::ToString, [sorted_by(value)?]);
            let digits = [position, int(POSITION_DIGITS), string("0")];
            (fold, Term::prim(Prim::Concat, [Term::prim(Prim::PadStart, digits), term]), ty)
        }
        (_, ty) => (fold, term, ty),
    })
}

impl Reader<'_> {
    pub fn aggregate<'q>(&mut self, call: &Call<'q>, env: &Env<'q>) -> Result<Typed> {
        let (outside, env) = (env, &env.without_windows());
        let filter = call.filter.map(|filter| self.condition(filter, env)).transpose()?;
        let filtered = |term: Term| match &filter {
            Some(filter) => Term::if_else(filter, &term, &null()),
            None => term,
        };
        let mut keys = Vec::new();
        for key in call.order {
            keys.push((self.scalar(&key.expr, env)?, key));
        }
        let Some(fold) = self.ordered_set(call, env)?.or(fold(&call.name)) else {
            let (text, separator) = self.text_and_separator(&call.args, env)?;
            if call.over.is_some() {
                let (function, text) =
                    (Function::StringAgg(separator), Typed::text(filtered(text)));
                return Ok(Typed::text(self.windowed(function, vec![text], call, outside)?));
            }
            if call.is_distinct && keys.iter().any(|(key, _)| !key.term.alpha_eq(&text)) {
                return Err(Error::new(
                    "with DISTINCT, an aggregate can be ordered only by its argument",
                ));
            }
            let (mut fields, mut order) =
                (Fields(vec![(TEXT, Typed::text(filtered(text)))]), Order::default());
            for (value, key) in keys {
                sort_by(value, key, &mut fields, &mut order)?;
            }
            if !call.is_distinct {
                let inherited = env.grouping_of(&fields.record())?.inherit_order();
                order::extend(&mut order, &mut fields, inherited);
            }
            let op = Operation::StringAgg { order, separator, mode: Mode::Null };
            let rows = self.over_group(&Typed::record(fields.0).term, call, env)?;
            return Ok(Typed::text(op.of([rows])));
        };
        // No order changes what the other aggregates give, so theirs is only checked.
        let value = match &call.args[..] {
            _ if let [key] = call.within_group => self.scalar(&key.expr, env)?,
            [Argument::Star] if fold == Fold::Count && !call.is_distinct => Typed::integer(1),
            [] if fold == Fold::Count && !call.is_distinct => Typed::integer(1),
            [Argument::Star] | [] => {
                return Err(Error::new("only `count(*)` can do without an argument"));
            }
            [argument, ..] => self.argument(argument, env)?,
        };
        let value = if call.is_distinct && fold == Fold::Count { identity(value)? } else { value };
        let (fold, term, ty) = input(fold, value.clone())?;
        let mut term = self.folded(fold, Typed::new(filtered(term), value.ty), call, outside)?;
        if let SqlType::Enum(_) = ty {
            term = Term::prim(Prim::LastChars, [term, int(-POSITION_DIGITS)]);
        }
        Ok(Typed::new(term, ty))
    }

    fn text_and_separator<'q>(
        &mut self,
        args: &[Argument<'q>],
        env: &Env<'q>,
    ) -> Result<(Term, Name)> {
        let Ok([text, separator]) = <[Typed; 2]>::try_from(self.arguments(args, env)?) else {
            return Err(Error::new("`string_agg` takes a text and a separator"));
        };
        match separator.term.constant() {
            Some(Value::String(separator)) => Ok((strings::text(text)?, separator.clone())),
            Some(Value::Null) => Ok((strings::text(text)?, "".into())),
            _ => Err(unsupported("a separator that is not a quoted constant")),
        }
    }

    /// `body` for each row of its group: a set if the call has DISTINCT, and otherwise a bag.
    fn over_group(&mut self, body: &Term, call: &Call, env: &Env) -> Result<Term> {
        let (members, body) = env.grouping_of(body)?.aggregated(body, &mut self.names)?;
        let (collection, rows) = if call.is_distinct {
            (Collection::Set, &members.set)
        } else {
            (Collection::Bag, &members.bag)
        };
        Ok(body.singleton_of(collection).for_each(&members.variable, &Term::name(rows)))
    }

    pub fn folded<'q>(
        &mut self,
        fold: Fold,
        input: Typed,
        call: &Call<'q>,
        env: &Env<'q>,
    ) -> Result<Term> {
        let (is_row, body) = (input.ty.fields().is_some(), input.term);
        let op = Aggregate { fold, mode: Mode::Null };
        // A row counts unless it is null as a whole.
        let counted = |row: Term| {
            if is_row && fold == Fold::Count {
                Term::if_else(&row.is_null_test(), &null(), &int(1))
            } else {
                row
            }
        };
        if call.over.is_some() {
            let input = Typed::new(counted(body), SqlType::Nested);
            return self.windowed(Function::Aggregate(fold), vec![input], call, env);
        }
        if call.is_distinct && !matches!(fold, Fold::Min | Fold::Max) {
            let x = Name::from("x");
            let input = match body.kind() {
                Kind::Record(_) if fold == Fold::Count => int(1),
                _ => counted(Term::name(&x)),
            };
            return Ok(Term::aggregate(op, &self.over_group(&body, call, env)?, &x, &input));
        }
        let (members, body) =
            env.grouping_of(&body)?.aggregated(&counted(body), &mut self.names)?;
        Ok(Term::aggregate(op, &Term::name(&members.bag), &members.variable, &body))
    }
}
