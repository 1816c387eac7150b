//! `window`: how its calls are read, and its typing rule.

use super::infer::{Checker, Context};
use super::names::Local;
use super::operations::order;
use crate::calculus::aggregate::Fold;
use crate::calculus::window::{Call, Frame, Function, Offset, ROW, Units, Window};
use crate::calculus::{Aggregate, Base, Kind, Mode, Name, Prim, Term, Type, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::list;

fn fields<'t>(term: &'t Term, what: &str, example: &str) -> Result<&'t [(Name, Term)]> {
    let Kind::Record(fields) = term.kind() else {
        let error = Error::new(format!("{what} is written as a record"));
        return Err(error.at(term.span()).help(format!("as in {example}")));
    };
    Ok(fields)
}

fn text(term: &Term) -> Result<Name> {
    match term.constant() {
        Some(Value::String(text)) => Ok(text.clone()),
        _ => Err(Error::new("a string in quotes is needed here").at(term.span())),
    }
}

fn frame(units: Units, term: &Term) -> Result<Frame> {
    let (mut from, mut to) = (None, None);
    for (label, m) in fields(term, "a frame", "(from: -1, to: 0)")? {
        let constant = |m: &Term| m.constant().cloned().map(Offset);
        let offset = match m.args_of(Prim::Neg) {
            Some([m]) => constant(m).and_then(|offset| offset.negated()),
            _ => constant(m).filter(|offset| offset.negated().is_some()),
        };
        let offset = offset.filter(|own| units == Units::Range || matches!(own.0, Value::Int(_)));
        let wrong = "an offset is a whole number, or in a `range` any number or interval";
        let offset = Some(offset.ok_or_else(|| Error::new(wrong).at(m.span()))?);
        match label.as_str() {
            "from" => from = offset,
            "to" => to = offset,
            _ => return Err(Error::new("a frame has only `from` and `to`").at(m.span())),
        }
    }
    Ok(Frame::new(units, from, to))
}

fn function(parts: &[(Name, Term)]) -> Result<Function> {
    let part = |label: &str| parts.iter().find(|(own, _)| own == label).map(|(_, m)| m);
    let written = part("call").ok_or_else(|| Error::new("a window function needs a `call`"))?;
    let n = match part("n").map(Term::constant) {
        None => 1,
        Some(Some(Value::Int(n))) if let Ok(n @ 0..) = i32::try_from(*n) => n as usize,
        Some(_) => return Err(Error::new("`n` is written as a whole number")),
    };
    let separator = part("separator").map_or(Ok(Name::default()), text)?;
    let is_plain = |fold: &Fold| !matches!(fold, Fold::Only | Fold::Sorted(..));
    let folds = Fold::ALL.into_iter().filter(is_plain).map(Function::Aggregate);
    let all = Vec::from_iter(
        Function::own(n).into_iter().chain(folds).chain([Function::StringAgg(separator)]),
    );
    let name = text(written)?;
    match all.iter().find(|function| function.name() == name) {
        Some(Function::Ntile(0) | Function::NthValue(0)) => {
            Err(Error::new("`n` must be at least 1"))
        }
        Some(function) => Ok(function.clone()),
        None => Err(Error::new(format!("there is no window function `{name}`"))
            .at(written.span())
            .help(format!("they are {}", list(all.iter().map(Function::name), "and")))),
    }
}

fn call(term: &Term) -> Result<Call> {
    let parts = fields(term, "a window function", "(call: \"rank\", order: (pay: \"desc\"))")?;
    let mut call = Call::new(function(parts)?);
    let (function, picks) = (call.function.clone(), call.pick().is_some());
    for (label, m) in parts {
        match (label.as_str(), m.kind()) {
            ("call", _) => {}
            ("n", _) if function.number().is_some() => {}
            ("separator", _) if matches!(function, Function::StringAgg(_)) => {}
            ("of", _) if picks || function.has_frame() => call.input = Some(text(m)?),
            ("default", _) if function.is_shift() => call.default = Some(text(m)?),
            ("nulls", _) if picks && text(m)? == "ignore" => call.ignores_nulls = true,
            ("partition", Kind::Literal(_, labels)) => {
                call.partition = labels.iter().map(text).collect::<Result<_>>()?;
            }
            ("order", _) => call.order = order(m)?,
            _ if let Some(units) = Units::ALL.into_iter().find(|units| units.name() == label)
                && function.has_frame()
                && call.frame == Frame::WHOLE =>
            {
                call.frame = frame(units, m)?;
            }
            _ => {
                let error = Error::new(format!("`{}` takes no such `{label}`", function.name()));
                return Err(error.at(m.span()).help("`:help window` says what it takes"));
            }
        }
    }
    if call.input.is_none() && function.fixed_type().is_none() {
        return Err(Error::new(format!("`{}` needs a field, in `of`", function.name())));
    }
    Ok(call)
}

/// The window that the second argument of a call describes.
pub fn described(term: &Term, mode: Mode) -> Result<Window> {
    let mut calls = Vec::new();
    for (label, m) in fields(term, "a window", "(n: (call: \"row_number\"))")? {
        if *label == ROW || calls.iter().any(|(other, _)| other == label) {
            return Err(Error::new(format!("the label `{label}` is taken")).at(m.span()));
        }
        calls.push((label.clone(), call(m).map_err(|error| error.at(m.span()))?));
    }
    Ok(Window { calls, mode })
}

/// `window` over `rows`, at the type `inferred`. But the mean of decimals is a decimal, though they
/// may have looked like any numbers.
pub fn typed(window: &Window, rows: &Term, inferred: &Type) -> Result<Term> {
    let mut results = Vec::new();
    for (label, call) in &window.calls {
        let mut ty = inferred.inner().field_type(label)?.clone();
        if let (Function::Aggregate(fold), Some(input)) = (&call.function, &call.input)
            && !matches!(fold, Fold::Count | Fold::SumReal)
            && rows.ty().inner().field_type(input)?.scalar() == Some(Base::Decimal)
        {
            ty = if ty.is_option() { Type::option(Type::DECIMAL) } else { Type::DECIMAL };
        }
        results.push((label.clone(), ty));
    }
    window.clone().over(rows, &Type::record(results))
}

impl<'a> Checker<'a> {
    /// The type of `call`, over rows of the type `row`.
    pub fn window_call(&mut self, call: &Call, row: &Type, at: &Context<'a>) -> Result<Type> {
        if at.mode == Mode::Nrc && call.function.fixed_type().is_none() {
            let name = call.function.name();
            return Err(Error::new(format!("plain NRC has no missing value for `{name}` to give")));
        }
        // A field is taken as an aggregate takes it: it has a base type, or is an option of one.
        let x = Name::from("x");
        let inside = at.with(&x, Local::Plain(row.clone()));
        let folded = |this: &mut Self, fold, label: &Name| {
            let (op, row) = (Aggregate { fold, mode: at.mode }, Term::name(&x));
            let term = Term::aggregate(op, &row.singleton(), &x, &row.field(label));
            Ok::<_, Error>(this.infer(&term, &inside)?.ty().clone())
        };
        let in_mode = |ty: Type| if at.mode == Mode::Opt { Type::option(ty) } else { ty };
        for Offset(amount) in call.frame.offsets().filter(|_| call.frame.measures_keys()) {
            let unordered = || Error::new("a `range` with an offset needs an `order`");
            let (label, _) = call.order.0.last().ok_or_else(unordered)?;
            let key = match at.mode {
                Mode::Nrc => self.unifier.field(row, label, None)?,
                _ => folded(self, Fold::Min, label)?,
            };
            let is_interval = self.unifier.has(&key, |ty| *ty == Type::Base(Base::Interval))?;
            let wanted = match amount.base() {
                Some(Base::Interval) if !is_interval => Base::Timestamp,
                base => base.unwrap_or(Base::Int),
            };
            self.unifier.expect(
                &key,
                &in_mode(Type::Base(wanted)),
                "the last key of this `range`",
            )?;
        }
        let fold = if let Function::Aggregate(fold) = call.function { fold } else { Fold::Min };
        let input = call.input.as_ref().map(|label| folded(self, fold, label)).transpose()?;
        let result = call.function.fixed_type().or(input);
        let result = result.ok_or_else(|| Error::internal("a window function lacks its input"))?;
        if let Function::StringAgg(_) = call.function {
            self.unifier.expect(&result, &in_mode(Type::STRING), "the input of `string_agg`")?;
        }
        if let Some(label) = &call.default {
            let default = folded(self, Fold::Min, label)?;
            self.unifier.expect(&default, &result, "the default")?;
        }
        Ok(result)
    }
}
