//! From NRC_null to NRC_opt: every base type becomes an option, and so does each record type at
//! which the term may meet the null record.

use super::naming::{Conversion, Naming};
use super::readings::Readings;
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{LEFT, RIGHT};
use crate::calculus::operation::{Order, TEXT};
use crate::calculus::prim::Risk;
use crate::calculus::subst::fresh_for;
use crate::calculus::term::TableRef;
use crate::calculus::window::ROW;
use crate::calculus::{Collection, Kind, Name, NullRecords, Operation, Prim, Term, Type, Value};
use crate::support::error::Result;

/// The translation of one term's types and values.
pub struct Types {
    null_records: NullRecords,
}

impl Types {
    pub fn of(term: &Term) -> Types {
        Types { null_records: NullRecords::of(term) }
    }

    fn has_null(&self, ty: &Type) -> bool {
        ty.is_base() || self.null_records.contains(ty)
    }

    /// ⟦b⟧ = b?
    pub fn ty(&self, of: &Type) -> Type {
        let present = of.map(|part| self.ty(part));
        if self.has_null(of) { Type::option(present) } else { present }
    }

    pub fn value(&self, v: &Value, of: &Type) -> Result<Value> {
        let translated = v.map_parts(of, |v, of| self.value(v, of))?;
        Ok(if self.has_null(of) { translated.into_option() } else { translated })
    }

    pub fn back(&self, v: &Value, of: &Type) -> Result<Value> {
        let v = if self.has_null(of) { v.as_nullable() } else { v };
        v.map_parts(of, |v, of| self.back(v, of))
    }

    /// The translation of a value of type `of` that is not null, given that of its parts.
    fn present(&self, m: Term, of: &Type) -> Term {
        if self.has_null(of) { m.some() } else { m }
    }

    /// ⟦M.l⟧, given ⟦M⟧ and the type of M.
    pub fn field(&self, m: &Term, of: &Type, label: &Name) -> Term {
        if !self.has_null(of) {
            return m.field(label);
        }
        let r = Name::from("r");
        m.case(&none(), &r, &Term::name(&r).field(label))
    }

    /// SQL's `=` on the translations of two values of type `of`.
    fn equal(&self, a: &Term, b: &Term, of: &Type) -> Term {
        if of.is_sum() {
            return a.beside(
                b,
                |_| Term::bool(false).some(),
                |a, b, side| self.equal(a, b, of.side(side)),
            );
        }
        let mut comparisons = Vec::new();
        self.compare(a, b, of, &mut comparisons);
        match &comparisons[..] {
            [] => Term::bool(true).some(),
            [only] => only.clone(),
            [_, _] => Term::call("and3", comparisons),
            _ => {
                let all = comparisons.iter().map(Readings::of).reduce(Readings::and);
                all.map_or_else(none, |all| all.truth_value(&fresh_for("t", &[a, b])))
            }
        }
    }

    /// Adds the comparison of each cell.
    fn compare(&self, a: &Term, b: &Term, of: &Type, comparisons: &mut Vec<Term>) {
        if of.is_sum() {
            return comparisons.push(self.equal(a, b, of));
        }
        let fields = Vec::from_iter(of.fields().into_iter().flat_map(|fields| fields.iter()));
        if of.is_sum() {
            comparisons.push(self.equal(a, b, of));
        } else if fields.is_empty() && self.has_null(of) {
            comparisons.push(lifted(Prim::Eq, vec![a.clone(), b.clone()]));
        }
        for (label, ty) in fields {
            self.compare(&self.field(a, of, label), &self.field(b, of, label), ty, comparisons);
        }
    }
}

/// Opt mode reads what may be null in a table as an option already. All else that null mode could
/// find null is wrapped in `some`.
impl Conversion for Types {
    fn wrap(&self, m: &Term, schema: &Type) -> Term {
        if schema.is_option() { m.clone() } else { self.present(m.clone(), &schema.implicit()) }
    }

    fn optional_record(&self, m: &Term, _: &Type, x: &Name, present: &Term) -> Result<Term> {
        Ok(m.case(&none(), x, present))
    }
}

pub fn term(m: &Term) -> Result<Term> {
    let mut translator = Translator { types: &Types::of(m), naming: Naming::new(m)? };
    let translated = translator.term(m)?;
    Ok(translator.naming.finish(translated))
}

struct Translator<'a> {
    types: &'a Types,
    naming: Naming,
}

impl Translator<'_> {
    /// ⟦M⟧
    fn term(&mut self, term: &Term) -> Result<Term> {
        let types = self.types;
        Ok(match term.kind() {
            Kind::Const(Value::Null) => none(),
            Kind::Const(_) => term.some(),
            Kind::Prim(..) if connectives(term) > 1 => {
                let mut lets = Some(Vec::new());
                let value = self.readings(term, &mut lets)?.truth_value(&self.naming.fresh("t"));
                lets.iter().flatten().rev().fold(value, |body, (p, atom)| body.given(p, atom))
            }
            Kind::Prim(f, ms) => self.primitive(*f, ms)?,
            Kind::Record(_) => types.present(self.parts(term)?, term.ty()),
            Kind::Field(m, label) => types.field(&self.term(m)?, m.ty(), label),
            Kind::IsNull(m) => self.term(m)?.equals(&none()).some(),
            Kind::Empty(m) => self.term(m)?.is_empty_test().some(),
            Kind::If(l, m, n) => Term::if_else(&self.condition(l)?, &self.term(m)?, &self.term(n)?),
            Kind::Where(l, m) => {
                let condition = self.condition(l)?;
                self.term(m)?.only_if(&condition)
            }
            Kind::In(m, set) => {
                let (left, right, y) = (self.term(m)?, self.term(set)?, self.naming.fresh("y"));
                self.naming.share("v", left, |_, left| {
                    let equal = types.equal(left, &Term::name(&y), m.ty());
                    Term::call("any3", [equal.singleton_like(set).for_each(&y, &right)])
                })
            }
            // Opt mode's aggregates skip `none`, and all but `count` give an option already.
            Kind::Aggregate(op, set, x, body) if op.fold == Fold::Count => {
                let counts_rows = body.constant() == Some(&Value::Int(1));
                let body = if counts_rows { body.clone() } else { self.term(body)? };
                Term::aggregate(*op, &self.term(set)?, x, &body).some()
            }
            Kind::Outer(source, x, on) => {
                let matches = Kind::Outer(self.term(source)?, x.clone(), self.condition(on)?);
                flattened(Term::name(x)).singleton_like(term).for_each(x, &term.with_kind(matches))
            }
            Kind::FullJoin(left, right, xs, on) => {
                let join = Kind::FullJoin(
                    self.term(left)?,
                    self.term(right)?,
                    xs.clone(),
                    self.condition(on)?,
                );
                let j = Name::from("j");
                let side = |label: Name| (label.clone(), flattened(Term::name(&j).field(&label)));
                let pair =
                    types.present(Term::record([side(LEFT), side(RIGHT)]), term.ty().inner());
                pair.singleton_like(term).for_each(&j, &term.with_kind(join))
            }
            Kind::Operation(op, args) => self.operation(op, args, term.ty().inner())?,
            Kind::Table(table) => self.table(term, table)?,
            Kind::Def(name, body) => match self.naming.recall(body) {
                Some(reference) => reference,
                None => {
                    let translated = self.term(body)?;
                    self.naming.define(name, body, translated)
                }
            },
            _ => self.parts(term)?,
        })
    }

    fn parts(&mut self, term: &Term) -> Result<Term> {
        term.try_map(|part| self.term(part))
    }

    /// In opt mode `none` sorts where null did. But texts and bounds are plain values there.
    fn operation(&mut self, op: &Operation, ms: &[Term], element: &Type) -> Result<Term> {
        let args = ms.iter().map(|m| self.term(m)).collect::<Result<Vec<_>>>()?;
        let (types, row_type) = (self.types, ms[0].ty().inner());
        let (r, x) = (self.naming.fresh("r"), self.naming.fresh("x"));
        let nothing = Term::unchecked(Kind::Literal(Collection::Bag, Vec::new()));
        // The keys beside the row, since that may itself be an option. Ties go by the row, since
        // its label sorts before `text`.
        let keyed = |order: &Order| {
            let row = Term::name(&r);
            let (mut fields, mut keys) = (vec![(Name::from("row"), row.clone())], Vec::new());
            for (i, (label, direction)) in order.0.iter().enumerate() {
                let key = Name::from(format!("key{}", i + 1));
                fields.push((key.clone(), types.field(&row, row_type, label)));
                keys.push((key, *direction));
            }
            (fields, Order(keys))
        };
        let one = |m: Term| m.singleton_of(Collection::Bag);
        Ok(match op {
            Operation::Limit(order, kept) if types.has_null(row_type) => {
                let (fields, order) = keyed(order);
                let rows = one(Term::record(fields)).for_each(&r, &args[0]);
                let first = Operation::Limit(order, kept.clone()).of([rows]);
                one(Term::name(&x).field(&"row".into())).for_each(&x, &first)
            }
            Operation::Limit(..) => op.clone().of(args),
            Operation::StringAgg { order, separator, mode } => {
                let (mut fields, order) = keyed(order);
                fields.push((TEXT, Term::name(&x)));
                let text = types.field(&Term::name(&r), row_type, &TEXT);
                let rows =
                    text.case(&nothing, &x, &one(Term::record(fields))).for_each(&r, &args[0]);
                let op = Operation::StringAgg { order, separator: separator.clone(), mode: *mode };
                self.naming.share("texts", rows, |_, rows| {
                    Term::if_else(&rows.is_empty_test(), &none(), &op.of([rows.clone()]).some())
                })
            }
            Operation::Window(window) => {
                let (mut inner, mut rows, w) = (window.clone(), args[0].clone(), Term::name(&x));
                let mut row = w.field(&ROW);
                if types.has_null(row_type) {
                    let field = |label: &Name| types.field(&Term::name(&r), row_type, label);
                    let (wrapped, fields) = window.wrapped(Term::name(&r), field);
                    (inner, rows) = (wrapped, one(Term::record(fields)).for_each(&r, &rows));
                    row = row.field(&ROW);
                }
                let head = window.element(row, |label, call| match call.function.fixed_type() {
                    Some(_) => w.field(label).some(),
                    None => w.field(label),
                });
                one(types.present(head, element)).for_each(&x, &Operation::Window(inner).of([rows]))
            }
            Operation::Series => {
                let bounds = ["first", "last", "step"].map(|name| self.naming.fresh(name));
                let ints = op.clone().of(bounds.iter().map(Term::name));
                let present = one(Term::name(&x).some()).for_each(&x, &ints);
                let cases = bounds.iter().zip(&args).rev();
                cases.fold(present, |rest, (bound, m)| m.case(&nothing, bound, &rest))
            }
        })
    }

    /// Conjunct by conjunct, so that each still guards the next.
    fn condition(&mut self, condition: &Term) -> Result<Term> {
        let conjuncts = condition.conjuncts().into_iter();
        let conjuncts = conjuncts.map(|p| Ok(self.readings(p, &mut None)?.is_true));
        Ok(Term::all(conjuncts.collect::<Result<Vec<_>>>()?))
    }

    /// If both readings are to be used, an atom that has a formula inside it is named in `lets`.
    fn readings(
        &mut self,
        formula: &Term,
        lets: &mut Option<Vec<(Name, Term)>>,
    ) -> Result<Readings> {
        Ok(match formula.kind() {
            Kind::Prim(Prim::Not, ps) => self.readings(&ps[0], lets)?.not(),
            Kind::Prim(Prim::And, ps) => {
                self.readings(&ps[0], lets)?.and(self.readings(&ps[1], lets)?)
            }
            Kind::Prim(Prim::Or, ps) => {
                self.readings(&ps[0], lets)?.or(self.readings(&ps[1], lets)?)
            }
            _ => {
                let atom = self.term(formula)?;
                match lets {
                    Some(lets)
                        if formula.any(|m| connectives(m) > 1) && formula.risk() == Risk::Total =>
                    {
                        let p = self.naming.fresh("p");
                        lets.push((p.clone(), atom));
                        Readings::of(&Term::name(&p))
                    }
                    _ => Readings::of(&atom),
                }
            }
        })
    }

    fn table(&mut self, term: &Term, table: &TableRef) -> Result<Term> {
        let stored = term.ty().with_elements(table.schema.clone());
        if stored == self.types.ty(term.ty()) {
            return Ok(term.clone());
        }
        self.naming.convert(term, &stored, self.types)
    }

    fn primitive(&mut self, f: Prim, ms: &[Term]) -> Result<Term> {
        if let Prim::IsTrue | Prim::IsFalse = f {
            let Readings { is_true, is_false } = self.readings(&ms[0], &mut None)?;
            return Ok(if f == Prim::IsTrue { is_true } else { is_false }.some());
        }
        let args = ms.iter().map(|m| self.term(m)).collect::<Result<Vec<_>>>()?;
        let types = self.types;
        Ok(match f {
            Prim::And | Prim::Or => {
                let (lifted, decides) =
                    if f == Prim::And { ("and3", "isFalse") } else { ("or3", "isTrue") };
                if ms[1].risk() == Risk::Total {
                    return Ok(Term::call(lifted, args));
                }
                // A call evaluates both arguments, so the left side must guard the right itself.
                self.naming.share("p", args[0].clone(), |_, p| {
                    let both = Term::call(lifted, [p.clone(), args[1].clone()]);
                    Term::if_else(&Term::call(decides, [p.clone()]), p, &both)
                })
            }
            Prim::Not => Term::call("not3", args),
            Prim::IsUnknown => args[0].equals(&none()).some(),
            Prim::Same => args[0].equals(&args[1]).some(),
            Prim::Eq | Prim::Ne if !ms[0].ty().is_base() => {
                let rows = self.naming.share("a", args[0].clone(), |naming, a| {
                    naming.share("b", args[1].clone(), |_, b| types.equal(a, b, ms[0].ty()))
                });
                if f == Prim::Eq { rows } else { Term::call("not3", [rows]) }
            }
            _ => lifted(f, args),
        })
    }
}

fn none() -> Term {
    Term::unchecked(Kind::None)
}

/// An outer join of opt mode wraps its row in an option, and the row is one already.
fn flattened(row: Term) -> Term {
    Term::call("getOrElse", [row, none()])
}

/// How many `and`s and `or`s join the atoms of `formula`.
fn connectives(formula: &Term) -> usize {
    match formula.kind() {
        Kind::Prim(Prim::Not, ps) => connectives(&ps[0]),
        Kind::Prim(Prim::And | Prim::Or, ps) => 1 + ps.iter().map(connectives).sum::<usize>(),
        _ => 0,
    }
}

/// f*(M₁, ..., Mₙ)
fn lifted(f: Prim, args: Vec<Term>) -> Term {
    let params: Vec<Name> =
        ["a", "b", "c", "d"].into_iter().take(args.len()).map(Name::from).collect();
    let function =
        Term::unchecked(Kind::Fun(params.clone(), Term::prim(f, params.iter().map(Term::name))));
    Term::call(&format!("lift{}", args.len()), [function].into_iter().chain(args))
}
