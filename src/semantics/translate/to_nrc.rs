//! From NRC_opt to plain NRC: an option becomes a record of a flag and a value.

use super::handlers;
use super::naming::{Conversion, Naming};
use crate::calculus::aggregate::Fold;
use crate::calculus::window::ROW;
use crate::calculus::{Kind, Name, Operation, Term, Type, Value};
use crate::semantics::expand::expand;
use crate::support::error::Result;

const IS_NULL: Name = Name::new_static("isnull");
const VAL: Name = Name::new_static("val");

/// ⟦τ?⟧ = ⟨isnull: bool, val: ⟦τ⟧⟩
pub fn ty(of: &Type) -> Type {
    match of {
        Type::Option(payload) => Type::record([(IS_NULL, Type::BOOL), (VAL, ty(payload))]),
        _ => of.map(ty),
    }
}

/// Every `none` carries the same default, or a set could hold two of them.
pub fn value(v: &Value, of: &Type) -> Result<Value> {
    let Type::Option(payload) = of else { return v.map_parts(of, value) };
    Ok(match v.as_option()? {
        None => Value::Record([Value::TRUE, Value::default_of(&ty(payload))?].into()),
        Some(v) => Value::Record([Value::FALSE, value(v, payload)?].into()),
    })
}

pub fn back(v: &Value, of: &Type) -> Result<Value> {
    let Type::Option(payload) = of else { return v.map_parts(of, back) };
    match v.as_record()? {
        [Value::Bool(true), _] => Ok(Value::None),
        [Value::Bool(false), val] => Ok(Value::some(back(val, payload)?)),
        _ => Err(v.unexpected("a flag and a value")),
    }
}

pub fn term(m: &Term) -> Result<Term> {
    let mut naming = Naming::new(m)?;
    let translated = go(m, &mut naming)?;
    Ok(naming.finish(translated))
}

/// ⟦M⟧
fn go(term: &Term, naming: &mut Naming) -> Result<Term> {
    Ok(match term.kind() {
        Kind::None => Term::quote(&value(&Value::None, term.ty())?, &ty(term.ty()))?,
        Kind::Some(m) => Term::record([(IS_NULL, Term::bool(false)), (VAL, go(m, naming)?)]),
        Kind::Case(m, if_none, x, if_some) => {
            let (m, if_none, if_some) =
                (go(m, naming)?, go(if_none, naming)?, go(if_some, naming)?);
            naming.share("o", m, |_, o| {
                Term::if_else(&o.field(&IS_NULL), &if_none, &if_some.subst(&o.field(&VAL), x))
            })
        }
        // Each use of such a variable may be at another type, and so need another default.
        Kind::Let(x, bound, body) if matches!(bound.kind(), Kind::None) => {
            let body = body.subst(bound, x);
            go(&body, naming)?
        }
        Kind::Aggregate(op, set, x, body) => {
            let mut input = go(body, naming)?;
            if body.ty().is_option() {
                let null = Term::base(Value::Null);
                input = naming.share("o", input, |_, o| {
                    Term::if_else(&o.field(&IS_NULL), &null, &o.field(&VAL))
                });
            }
            let result = Term::aggregate(*op, &go(set, naming)?, x, &input);
            if op.fold == Fold::Count {
                result
            } else {
                naming.share("v", result, |_, v| cell(v, term.ty()))
            }
        }
        // Null mode, in which the translation is checked, would join no texts into null.
        Kind::Operation(op, args) if matches!(**op, Operation::StringAgg { .. }) => {
            let rows = go(&args[0], naming)?;
            naming.share("texts", rows, |_, rows| {
                let joined = Operation::clone(op).of([rows.clone()]);
                Term::if_else(&rows.is_empty_test(), &Term::base(Value::string("")), &joined)
            })
        }
        // As for an aggregate, null mode computes with what may be missing.
        _ if let Some((window, rows)) = term.as_window() => {
            let (r, x) = (naming.fresh("r"), naming.fresh("w"));
            let (row, w) = (Term::name(&r), Term::name(&x));
            let type_in = |of: &Term, label: &Name| of.ty().inner().field_type(label).cloned();
            let (inner, fields) = window.wrapped(row.clone(), |label| {
                let o = row.field(label);
                match type_in(rows, label) {
                    Ok(ty) if ty.is_option() && window.operands().any(|own| own == label) => {
                        Term::if_else(&o.field(&IS_NULL), &Term::base(Value::Null), &o.field(&VAL))
                    }
                    _ => o,
                }
            });
            let head = window.element(w.field(&ROW).field(&ROW), |label, _| {
                cell(&w.field(label), &type_in(term, label).unwrap_or(Type::Unknown))
            });
            let rows = Term::record(fields).singleton_like(term).for_each(&r, &go(rows, naming)?);
            head.singleton_like(term).for_each(&x, &Operation::Window(inner).of([rows]))
        }
        Kind::Table(table) if table.schema.contains(Type::is_option) => {
            naming.convert(term, term.ty(), &Flags)?
        }
        // Plain NRC has no outer join, since that pads with a missing value.
        Kind::Outer(..) | Kind::FullJoin(..) => go(&expand(term)?, naming)?,
        Kind::Handle(..) => handlers::database_side(term, &cell)?,
        Kind::Def(name, body) => match naming.recall(body) {
            Some(reference) => reference,
            None => {
                let translated = go(body, naming)?;
                naming.define(name, body, translated)
            }
        },
        _ => term.try_map(|part| go(part, naming))?,
    })
}

/// Null mode reads the table, and each null in it becomes a flag.
struct Flags;

impl Conversion for Flags {
    fn wrap(&self, m: &Term, schema: &Type) -> Term {
        cell(m, schema)
    }

    fn optional_record(&self, m: &Term, schema: &Type, x: &Name, present: &Term) -> Result<Term> {
        let missing = Term::quote(&value(&Value::None, schema)?, &ty(schema))?;
        let present = Term::record([(IS_NULL, Term::bool(false)), (VAL, present.subst(m, x))]);
        Ok(Term::if_else(&m.is_null_test(), &missing, &present))
    }
}

/// The translation of a value of type `of` that null mode holds in `m`.
fn cell(m: &Term, of: &Type) -> Term {
    let (Type::Option(_), Some(base)) = (of, of.scalar()) else { return m.clone() };
    let val = Term::if_else(&m.is_null_test(), &Term::base((base.info().default)()), m);
    Term::record([(IS_NULL, m.is_null_test()), (VAL, val)])
}
