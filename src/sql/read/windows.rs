//! Calls with `OVER`, as one generator over a window of the rows that the select would have had.
//!
//! ```text
//! SELECT name, rank() OVER (ORDER BY pay) FROM emp
//! [(name: w.row.name, rank: w.rank) | w <- window([(pay: e.pay, name: e.name) | e <- emp],
//!                                                 (rank: (call: "rank", order: (pay: "asc"))))]
//! ```
//!
//! While the select list is read, a variable stands for each call. [`Windows::packed`] then puts
//! all that is read of the rows or groups into the window's input.

use super::calls::Call;
use super::casts::{convert, unify};
use super::group::{Grouping, replace};
use super::names::Env;
use super::order::{self, Fields};
use super::qualifiers::{Generator, Qualifiers};
use super::select::Block;
use super::typed::{Typed, null};
use super::window_clauses::Specification;
use super::{Reader, refuse, unsupported};
use crate::calculus::subst::fresh;
use crate::calculus::tables::SqlType;
use crate::calculus::window::{self, Frame, Function, ROW, Units, Window};
use crate::calculus::{Mode, Name, Operation, Term, Type, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::count;
use sqlparser::ast::NullTreatment;
use std::cell::{OnceCell, RefCell};

/// The windows of one select.
pub struct Windows<'q> {
    /// Those of its `WINDOW` clause.
    pub named: Vec<(Name, Specification<'q>)>,
    /// The generator's variable, of which each call is a field.
    pub variable: OnceCell<Name>,
    /// What the calls read, over the rows of `FROM`.
    pub inputs: RefCell<Fields>,
    pub calls: RefCell<Vec<Written>>,
}

pub struct Written {
    pub label: Name,
    pub call: window::Call,
    pub text: String,
    /// How many of the keys are written, and not inherited.
    pub keys: usize,
}

pub fn is_window_function(name: &str) -> bool {
    Function::own(1).iter().any(|function| function.name() == name)
}

pub fn misplaced() -> Error {
    Error::new("a window function cannot stand here").help(
        "windows belong in the select list or ORDER BY, outside aggregates and other windows; \
         to go on from one, work it out in a subquery in FROM",
    )
}

impl Reader<'_> {
    /// A call of one of the functions that only a window has.
    pub fn window_function<'q>(&mut self, call: &Call<'q>, env: &Env<'q>) -> Result<Typed> {
        let name = call.name.as_str();
        if call.over.is_none() {
            return Err(Error::new(format!("the window function `{name}` needs OVER"))
                .help(format!("as in {name}(...) OVER (ORDER BY ...)")));
        }
        let mut args = self.arguments(&call.args, &env.without_windows())?;
        let (arity, number) = match name {
            "ntile" => (1..=1, Some(0)),
            "lag" | "lead" => (1..=3, Some(1)),
            "nth_value" => (2..=2, Some(1)),
            "first_value" | "last_value" => (1..=1, None),
            _ => (0..=0, None),
        };
        if !arity.contains(&args.len()) {
            let given = count(args.len(), "argument");
            return Err(Error::new(format!("`{name}` does not take {given}")));
        }
        let n = match number.filter(|i| *i < args.len()) {
            Some(i) => self.window_constant(convert(args.remove(i), &SqlType::Integer)?)?,
            None => Value::Int(1),
        };
        let (terms, ty) = unify(args.clone())?;
        refuse(&[(ty.fields().is_some(), "a window function of a row")])?;
        let (name, n) = match (name, n) {
            (_, Value::Null) => {
                return Ok(Typed::new(null(), if name == "ntile" { SqlType::Integer } else { ty }));
            }
            ("ntile" | "nth_value", Value::Int(..=0)) => {
                return Err(Error::new(format!(
                    "the number in `{name}` must be greater than zero"
                )));
            }
            ("lag", Value::Int(n @ ..0)) => ("lead", n.saturating_abs()),
            ("lead", Value::Int(n @ ..0)) => ("lag", n.saturating_abs()),
            (name, n) => (name, n.as_int()?),
        };
        let mut all = Function::own(n.min(i32::MAX.into()) as usize).into_iter();
        let function = all.find(|own| own.name() == name).ok_or_else(|| unsupported(name))?;
        let ty = match function.fixed_type() {
            Some(_) if name == "ntile" => SqlType::Integer,
            Some(fixed) if fixed == Type::INT => SqlType::BigInt,
            Some(_) => SqlType::Double,
            None if ty == SqlType::Quoted => SqlType::Text,
            None => ty,
        };
        // A value and its default are fields of their own, and the checker widens neither.
        let widened = |(term, arg): (Term, Typed)| match arg.ty {
            _ if term.is_null() => Ok(None),
            own if own.is_int() && matches!(ty, SqlType::Numeric | SqlType::Double) => {
                Ok(Some(convert(Typed::new(term, own), &ty)?))
            }
            _ => Ok(Some(Typed::new(term, ty.clone()))),
        };
        let mut args = terms.into_iter().zip(args).map(widened).collect::<Result<Vec<_>>>()?;
        if let Some(first) = args.first_mut() {
            first.get_or_insert_with(Typed::null);
        }
        let term = self.windowed(function, args.into_iter().flatten().collect(), call, env)?;
        Ok(Typed::new(term, ty))
    }

    /// The value of a count or an offset.
    pub fn window_constant(&self, value: Typed) -> Result<Value> {
        if !value.term.free_vars().is_empty() {
            return Err(unsupported("a window's count or offset that is not a constant")
                .at(value.term.span()));
        }
        self.constant(&value.term)
    }

    /// What stands for `function` over the window of `written`. `args` are its input and default.
    pub fn windowed<'q>(
        &mut self,
        function: Function,
        args: Vec<Typed>,
        written: &Call<'q>,
        env: &Env<'q>,
    ) -> Result<Term> {
        let (Some(windows), Some(over)) = (&env.windows, written.over) else {
            return Err(misplaced());
        };
        let mut call = window::Call::new(function);
        let is_aggregate = matches!(call.function, Function::Aggregate(_) | Function::StringAgg(_));
        if written.is_distinct || !written.order.is_empty() {
            return Err(Error::new(
                "a window function takes no DISTINCT or ORDER BY among its arguments",
            ));
        } else if written.filter.is_some() && !is_aggregate {
            return Err(Error::new(format!(
                "`{}` is no aggregate, so it takes no FILTER",
                written.name
            )));
        } else if written.nulls.is_some() && call.pick().is_none() {
            return Err(Error::new(format!(
                "`{}` takes no IGNORE NULLS or RESPECT NULLS",
                written.name
            )));
        }
        let specification = self.window_of(over, &windows.named, &env.without_windows())?;
        let inputs = &mut *windows.inputs.borrow_mut();
        specification.apply(&mut call, inputs)?;
        let counts_rows = |arg: &Typed| {
            call.function.fixed_type().is_some()
                && arg.term.constant().is_some_and(|own| !own.is_null())
        };
        let mut labels =
            args.into_iter().filter(|arg| !counts_rows(arg)).map(|arg| inputs.include(arg));
        (call.input, call.default) = (labels.next(), labels.next());
        // No row is passed over on the way to the row itself.
        call.ignores_nulls =
            written.nulls == Some(NullTreatment::IgnoreNulls) && call.function.number() != Some(0);
        // Without an order all rows are peers.
        if call.order.0.is_empty() && call.frame.units == Units::Range {
            call.frame = Frame::WHOLE;
        }
        let calls = &mut *windows.calls.borrow_mut();
        let label = match calls.iter().find(|other| other.call == call) {
            Some(same) => same.label.clone(),
            None => {
                let label =
                    fresh(&written.name, |label| calls.iter().any(|own| own.label == *label));
                let (text, keys) = (written.source.to_string(), call.order.0.len());
                calls.push(Written { label: label.clone(), call, text, keys });
                label
            }
        };
        Ok(Term::name(windows.variable.get_or_init(|| self.names.fresh("w"))).field(&label))
    }
}

impl Windows<'_> {
    pub fn are_used(&self) -> bool {
        self.variable.get().is_some()
    }

    pub fn variable(&self) -> Name {
        self.variable.get().cloned().unwrap_or_default()
    }

    /// The select's block, given those that have the inputs for their fields.
    pub fn block(&self, fields: Fields, inputs: &[Block]) -> Block {
        let calls =
            self.calls.borrow().iter().map(|own| (own.label.clone(), own.call.clone())).collect();
        Block { from: self.generator(calls, inputs), fields }
    }

    /// `fields` over the window's variable alone. What they read besides joins the inputs.
    pub fn packed(&self, fields: &Fields, grouping: &Grouping) -> Result<Fields> {
        let (inputs, mut fields) = (&mut *self.inputs.borrow_mut(), fields.clone());
        let mut input = |part: &Term| {
            let label = inputs.include(Typed::new(part.clone(), SqlType::Nested));
            Term::name(&self.variable()).field(&ROW).field(&label).with_type(part.ty().clone())
        };
        let rows = grouping.variables();
        for (_, Typed { term, ty: _ }) in &mut fields.0 {
            let aggregates = grouping.aggregates_in([&*term].into_iter());
            let is_input = |part: &Term| {
                grouping.keys.label_of(part).is_some()
                    || aggregates.iter().any(|own| own.alpha_eq(part))
            };
            *term = if is_input(term) {
                input(term).at(term.span())
            } else {
                replace(term, &rows, &mut |part| {
                    Ok((part.is_path() || is_input(part)).then(|| input(part)))
                })?
            };
        }
        Ok(fields)
    }

    /// Settles ties by the order of a sorted subquery in `FROM`, as PostgreSQL's scan of it would.
    pub fn inherit_order(&self, from: &mut Qualifiers) {
        for call in self.calls.borrow_mut().iter_mut().map(|own| &mut own.call) {
            if !call.minds_peers() {
                order::extend(&mut call.order, &mut self.inputs.borrow_mut(), from.inherit_order());
            }
        }
    }

    /// The generator over a window of `blocks`, which have the inputs for their fields.
    pub fn generator(&self, calls: Vec<(Name, window::Call)>, blocks: &[Block]) -> Qualifiers {
        let rows = blocks.iter().map(|block| block.from.around(&block.fields.record()));
        let rows = Term::union(&Type::bag(Type::Unknown), rows);
        let source = Operation::Window(Window { calls, mode: Mode::Null }).of([rows]);
        let generators = vec![Generator::new(self.variable(), SqlType::Nested, source)];
        Qualifiers { generators, ..Qualifiers::default() }
    }
}
