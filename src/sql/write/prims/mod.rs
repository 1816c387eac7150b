//! Primitives and aggregates in each dialect, made to mean what they mean to the evaluator.
//!
//! A primitive is an operator, or belongs to one of the families [`numbers`], [`text`] and
//! [`time`], or else has the SQL that the table of primitives gives it.

mod aggregates;
mod numbers;
mod text;
mod time;

pub use aggregates::{aggregate, aggregate_over, count_rows};

use super::query::Select;
use super::tree::{Expr, Template};
use super::{Writer, lacking_in_sqlite, refuse_to_compare};
use crate::calculus::prim::{Level, Risk, Signature};
use crate::calculus::tables::Storage;
use crate::calculus::{Base, Prim, Term, Value};
use crate::sql::Dialect::{self, Postgres};
use crate::support::error::{Error, Result};
use std::rc::Rc;

/// The function by which an attached SQLite calls a primitive of ours, where its own would overflow
/// into a float, or give null for an error. It takes the primitive's number in [`Prim::ALL`], and
/// then for each argument the number of its type in [`Base::ALL`] and its value.
pub const PRIMITIVE: &str = "tertium_primitive";

/// An application of a primitive.
struct Call<'a> {
    prim: Prim,
    terms: &'a [Term],
    /// The SQL for `terms`.
    args: Vec<Expr>,
    /// The type of the first argument.
    from: Base,
    dialect: Dialect,
    can_fail: bool,
}

/// Whether PostgreSQL already computes this int in 64 bits.
pub fn is_bigint(e: &Expr) -> bool {
    match e {
        Expr::Column(column) => column.storage != Storage::Narrow,
        Expr::Literal(Value::Int(n)) => i32::try_from(*n).is_err(),
        Expr::Binary(..) | Expr::Null(_) | Expr::Parameter(..) => true,
        Expr::Template(template) => template.is_bigint,
        Expr::PerGroup(e, _) => is_bigint(e),
        Expr::Coalesce(args) => args.iter().any(is_bigint),
        _ => false,
    }
}

/// Strings order by code point, whatever the database's collation.
pub fn by_code_point(e: Expr, base: Base, dialect: Dialect) -> Expr {
    match (base, dialect) {
        (Base::String, Postgres) => {
            Template { level: Level::Concat, ..Template::new("$1 COLLATE \"C\"", [e]) }.into()
        }
        _ => e,
    }
}

/// Division is none: it can fail, and so is a [`Template`].
fn is_operator(prim: Prim) -> bool {
    prim.is_comparison() || matches!(prim, Prim::Concat | Prim::Add | Prim::Sub | Prim::Mul)
}

/// Whether the SQL for `prim`, on a first argument of type `from`, has 64 bits if it is an int.
fn gives_bigint(prim: Prim, from: Base) -> bool {
    match prim {
        // Their arguments have been widened.
        Prim::Neg | Prim::Div | Prim::Mod => true,
        // Their SQL ends in a cast.
        Prim::Year | Prim::Month | Prim::Day | Prim::DaysBetween => true,
        Prim::ToInt => from != Base::Bool,
        _ => false,
    }
}

/// `prim(terms)` without the conversion inside it, where the SQL needs none: `EXTRACT` and `CAST`
/// take more types than our primitives do. Only this module may see the result, since it need not
/// be well typed.
pub fn without_conversion(prim: Prim, terms: &[Term], dialect: Dialect) -> (Prim, Vec<Term>) {
    let inside = |conversion: Prim, from: Base| {
        let inner = terms.first()?.args_of(conversion)?.first()?;
        (inner.ty().scalar() == Some(from))
            .then(|| [std::slice::from_ref(inner), &terms[1..]].concat())
    };
    let part_of_date = [Prim::Year, Prim::Month, Prim::Day]
        .into_iter()
        .find_map(|part| Some((part, inside(part, Base::Date)?)));
    let shorter = match (prim, dialect) {
        (Prim::ToDecimal, Postgres) if let Some((part, date)) = part_of_date => {
            let (_, mut terms) = without_conversion(part, &date, dialect);
            terms.push(Term::base(Value::string(part.name())));
            return (Prim::TimestampPart, terms);
        }
        (Prim::Year | Prim::Month | Prim::Day, Postgres) => inside(Prim::ToDate, Base::Timestamp),
        (Prim::IntervalPart, _) if time::is_part_of_time(&terms[1]) => {
            inside(Prim::ToInterval, Base::Time)
        }
        _ => None,
    };
    (prim, shorter.unwrap_or_else(|| terms.to_vec()))
}

/// `prim` applied to `args`, which are the SQL for `terms`. `nonzero` holds what guards have
/// shown not to be zero.
pub fn primitive(
    prim: Prim,
    terms: &[Term],
    args: Vec<Expr>,
    nonzero: &[Expr],
    writer: Writer,
) -> Result<Expr> {
    let dialect = writer.dialect;
    let Some(from) = terms.first().and_then(|m| m.ty().scalar()) else {
        return Err(Error::internal(format!("`{}` has no argument of base type", prim.name())));
    };
    let can_fail =
        (dialect == Postgres || writer.has_our_primitives) && prim.risk(terms) == Risk::Partial;
    let mut call = Call { prim, terms, args, from, dialect, can_fail };
    if writer.has_our_primitives
        && let Some(e) = call.by_our_primitive()
    {
        return Ok(e);
    }
    if dialect == Postgres {
        call.fit_ints();
        call.delay_failure(nonzero);
    }
    if is_operator(prim)
        && let [a, b] = &call.args[..]
    {
        refuse_to_compare(terms[0].ty(), dialect)?;
        let is_ordering = matches!(prim, Prim::Lt | Prim::Le | Prim::Gt | Prim::Ge);
        let left = if is_ordering { by_code_point(a.clone(), from, dialect) } else { a.clone() };
        // A `min` or `max` names a collation of its own, which would clash with the left side's.
        let has_collation = is_ordering && b.is_per_group();
        let right = if has_collation { by_code_point(b.clone(), from, dialect) } else { b.clone() };
        return Ok(left.binary(prim, right));
    }
    match (prim, from) {
        (Prim::Not, _) => return Ok(call.first().not()),
        (Prim::IsTrue, _) => return Ok(call.first().is(Value::TRUE)),
        (Prim::IsFalse, _) => return Ok(call.first().is(Value::FALSE)),
        (Prim::IsUnknown, _) => return Ok(call.first().is(Value::Null)),
        _ if matches!(prim.info().signature, Signature::Conversion(_, to) if to == from) => {
            return Ok(call.first());
        }
        _ => {}
    }
    for family in [numbers::write, text::write, time::write] {
        if let Some(e) = family(&call)? {
            return Ok(e);
        }
    }
    match prim.info().sql[dialect as usize] {
        "" if dialect != Postgres => Err(call.lacking()),
        "" => Err(Error::internal(format!("`{}` has no SQL", prim.name()))),
        text => Ok(call.sql(text)),
    }
}

impl Call<'_> {
    /// `None` for logic and comparison, which SQLite gets right and plans by, and for decimals,
    /// which it cannot hold.
    fn by_our_primitive(&self) -> Option<Expr> {
        let Call { prim, terms, .. } = *self;
        let is_logic = !prim.is_strict() || prim.is_comparison() || prim == Prim::Not;
        if is_logic || prim.result(terms.iter().map(Term::ty)).scalar()? == Base::Decimal {
            return None;
        }
        let mut text = format!("{PRIMITIVE}({}", prim as usize);
        for (i, term) in terms.iter().enumerate() {
            let base = term.ty().scalar().filter(|base| *base != Base::Decimal)?;
            text += &format!(", {}, ${}", base as usize, i + 1);
        }
        Some(self.sql(&(text + ")")))
    }

    /// PostgreSQL's arithmetic on 32-bit ints would overflow sooner than ours, and its functions
    /// take no others.
    fn fit_ints(&mut self) {
        let info = self.prim.info();
        if matches!(info.signature, Signature::Arithmetic(_)) || self.prim == Prim::Mod {
            let is_int = self.terms.iter().all(|m| m.ty().scalar() == Some(Base::Int));
            if is_int && info.risk != Risk::Total && !self.args.iter().any(is_bigint) {
                let widened = Template::new("$1::bigint", [self.first()]);
                self.args[0] = Template { is_bigint: true, ..widened }.into();
            }
        } else if let Signature::Fixed(params, _) = info.signature {
            for (arg, param) in self.args.iter_mut().zip(params) {
                let is_small = matches!(arg, Expr::Literal(_)) && !is_bigint(arg);
                if *param == Base::Int && !is_small {
                    *arg = Expr::call("CAST($1 AS integer)", [arg.clone()]);
                }
            }
        }
    }

    /// Keeps PostgreSQL from failing on a row, or in a branch, that evaluation never reaches.
    fn delay_failure(&mut self, nonzero: &[Expr]) {
        let divides = matches!(self.prim, Prim::Div | Prim::Mod | Prim::ModDecimal);
        // The argument that makes it fail. After any other first one come sizes and names.
        let culprit = match self.prim {
            Prim::Like | Prim::Substr => self.args.len() - 1,
            Prim::Matches | Prim::ReplaceRegex => 1,
            _ if divides || is_operator(self.prim) => 1,
            _ => 0,
        };
        let arg = &mut self.args[culprit];
        if self.can_fail && divides && nonzero.contains(arg) {
            // Harmless wherever the planner puts it, even ahead of its guard.
            let guarded = Template::new("NULLIF($1, 0)", [arg.clone()]);
            *arg = Template { is_strict: false, ..guarded }.into();
            self.can_fail = false;
        } else if self.prim.risk(self.terms) != Risk::Total
            && arg.is_constant()
            && (self.can_fail || self.terms.iter().all(|m| m.constant().is_some()))
        {
            // PostgreSQL works out constants while planning, even those behind a false guard.
            *arg = Expr::Scalar(Rc::new(Select::of(arg.clone()).into()));
        }
    }

    fn first(&self) -> Expr {
        self.args[0].clone()
    }

    fn constant(&self, position: usize) -> Option<&Value> {
        self.terms.get(position)?.constant()
    }

    /// The argument at `position`, from 0, if it is a constant int.
    fn int(&self, position: usize) -> Option<i64> {
        if let Some(Value::Int(n)) = self.constant(position) { Some(*n) } else { None }
    }

    /// The argument at `position`, from 0, if it is a constant string.
    fn text(&self, position: usize) -> Option<&str> {
        if let Some(Value::String(text)) = self.constant(position) { Some(text) } else { None }
    }

    fn template(&self, text: &str) -> Template {
        let (can_fail, is_bigint) = (self.can_fail, gives_bigint(self.prim, self.from));
        Template { can_fail, is_bigint, ..Template::new(text, self.args.clone()) }
    }

    /// `text`, which needs no parentheses, with the arguments for `$1`, `$2` and `$3`.
    fn sql(&self, text: &str) -> Expr {
        self.template(text).into()
    }

    fn at(&self, level: Level, text: &str) -> Expr {
        Template { level, ..self.template(text) }.into()
    }

    /// For `text` that would overlook a null at `position`, from 0.
    fn unless_null(&self, position: usize, text: &str) -> Expr {
        if self.args[position].is_nullable() {
            self.sql(&format!("CASE WHEN ${} IS NOT NULL THEN {text} END", position + 1))
        } else {
            self.sql(text)
        }
    }

    fn lacking(&self) -> Error {
        lacking_in_sqlite(&format!("`{}`", self.prim.name()))
    }
}
