//! `limit`, `stringAgg`, `series` and `window`: how a call of one is read, and their typing rules.

use super::infer::{Checker, Conclusion, Context, arity};
use super::requirement::Requirement;
use super::windows;
use crate::calculus::operation::{Direction, Order, TEXT};
use crate::calculus::window::ROW;
use crate::calculus::{Kind, Name, Operation, Term, Type, Value};
use crate::support::error::{Error, Result};
use std::sync::Arc;

pub fn order(term: &Term) -> Result<Order> {
    let wrong = || {
        Error::new("an order is written as a record of \"asc\" and \"desc\"")
            .at(term.span())
            .help("as in (pay: \"desc\", name: \"asc\"); `()` is no order")
    };
    let Kind::Record(fields) = term.kind() else { return Err(wrong()) };
    let key = |(label, m): &(Name, Term)| {
        let is_written = |d: &Direction| m.constant() == Some(&Value::string(d.name()));
        let direction = [Direction::Ascending, Direction::Descending].into_iter().find(is_written);
        Ok((label.clone(), direction.ok_or_else(wrong)?))
    };
    fields.iter().map(key).collect::<Result<_>>().map(Order)
}

fn rows(term: &Term) -> Result<usize> {
    match term.constant() {
        Some(Value::Int(n @ 0..)) => Ok(usize::try_from(*n).unwrap_or(usize::MAX)),
        _ => Err(Error::new("a number of rows is written as a whole number").at(term.span())),
    }
}

/// The operation that a call of `name` means, if it means one.
pub fn called(name: &str, args: &[Term], at: &Context) -> Result<Option<Kind>> {
    let (op, args) = match (name, args) {
        (Operation::LIMIT, [bag, keys, length, rest @ ..]) if rest.len() <= 1 => {
            let start = rest.first().map_or(Ok(0), rows)?;
            let length = if length.is_null() { usize::MAX } else { rows(length)? };
            (Operation::Limit(order(keys)?, start..start.saturating_add(length)), vec![bag.clone()])
        }
        (Operation::STRING_AGG, [bag, keys, separator]) => {
            let Some(Value::String(text)) = separator.constant() else {
                return Err(Error::new("the separator is written as a string").at(separator.span()));
            };
            let op = Operation::StringAgg {
                order: order(keys)?,
                separator: text.clone(),
                mode: at.mode,
            };
            (op, vec![bag.clone()])
        }
        (Operation::SERIES, [_, _, _]) => (Operation::Series, args.to_vec()),
        (Operation::WINDOW, [bag, calls]) => {
            (Operation::Window(windows::described(calls, at.mode)?), vec![bag.clone()])
        }
        (Operation::WINDOW, _) => return Err(arity("`window`", 2, args.len())),
        (Operation::LIMIT | Operation::STRING_AGG | Operation::SERIES, _) => {
            return Err(arity(&format!("`{name}`"), 3, args.len()));
        }
        _ => return Ok(None),
    };
    Ok(Some(Kind::Operation(Arc::new(op), args)))
}

impl<'a> Checker<'a> {
    pub fn operation(&mut self, op: &Operation, args: &[Term], at: &Context<'a>) -> Conclusion {
        let mut op = op.clone();
        let subject = format!("an argument of `{}`", op.name());
        let (args, ty) = match &mut op {
            Operation::Limit(order, _) => {
                let (rows, row) = self.sorted(&args[0], order, &subject, at)?;
                (vec![rows], Type::bag(row))
            }
            Operation::StringAgg { order, mode, .. } => {
                *mode = at.mode.calculus();
                let (rows, row) = self.sorted(&args[0], order, &subject, at)?;
                let text = self.unifier.field(&row, &TEXT, at.place(&rows))?;
                self.unifier.expect(&text, &Type::STRING, "the field `text`")?;
                (vec![rows], Type::STRING)
            }
            Operation::Window(window) => {
                window.mode = at.mode.calculus();
                let keys = Order(window.calls().flat_map(|call| call.sorting().0).collect());
                let (rows, row) = self.sorted(&args[0], &keys, &subject, at)?;
                let mut fields = vec![(ROW, row.clone())];
                for (label, call) in &window.calls {
                    fields.push((label.clone(), self.window_call(call, &row, at)?));
                }
                (vec![rows], Type::bag(Type::record(fields)))
            }
            Operation::Series => {
                let args: Vec<Term> =
                    args.iter().map(|m| self.infer(m, at)).collect::<Result<_>>()?;
                let known = args.iter().map(|m| self.unifier.resolve(m.ty()));
                let known = known.into_iter().find(|ty| matches!(ty, Type::Base(_)));
                let bounds = Operation::series_bounds(&known.unwrap_or(Type::INT));
                for (m, ty) in args.iter().zip(&bounds) {
                    self.unifier
                        .expect(m.ty(), ty, &subject)
                        .map_err(|error| error.at(at.place(m)))?;
                }
                (args, Type::bag(bounds[0].clone()))
            }
        };
        Ok((Kind::Operation(Arc::new(op), args), ty))
    }

    /// Rows that have the fields of `order`, and the type of one.
    fn sorted(
        &mut self,
        rows: &Term,
        order: &Order,
        subject: &str,
        at: &Context<'a>,
    ) -> Result<(Term, Type)> {
        let (rows, ty) = self.collection(rows, subject, at)?;
        for label in order.labels() {
            let key = self.unifier.field(ty.inner(), label, at.place(&rows))?;
            self.unifier.require(&key, Requirement::SortKey)?;
        }
        Ok((rows, ty.inner().clone()))
    }
}
