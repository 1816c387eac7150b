//! A term that is not a collection, as SQL expressions.

use super::row::FlatValue;
use super::scope::Scope;
use super::union::Purpose;
use super::{Compiler, not_normal};
use crate::calculus::parameter::is_parameter;
use crate::calculus::value::base_value;
use crate::calculus::{Base, Kind, Name, Prim, Term, Type, Value};
use crate::semantics::rewrite::{Branch, branches};
use crate::sql::write::tree::{Expr, FALSE, TRUE};
use crate::sql::write::{prims, refuse_to_compare};
use crate::support::error::Result;
use std::rc::Rc;

impl Compiler<'_> {
    /// For a term that takes one column.
    pub fn cell(&mut self, term: &Term, scope: &Scope) -> Result<Expr> {
        match self.row(term, scope)? {
            FlatValue::Cell(e) => Ok(e),
            FlatValue::Record(..) | FlatValue::Option(..) => Err(not_normal(term)),
        }
    }

    pub fn row(&mut self, term: &Term, scope: &Scope) -> Result<FlatValue> {
        self.spend(1)?;
        Ok(match term.kind() {
            Kind::Var(x) => match term.ty() {
                Type::Base(base) if is_parameter(x) && !scope.binds(x) => {
                    FlatValue::Cell(Expr::Parameter(x.clone(), *base))
                }
                _ => scope.variable(x)?.clone(),
            },
            Kind::Field(m, label) => self.row(m, scope)?.field(label)?.clone(),
            Kind::Record(fields) => {
                let field = |(label, m): &(Name, Term)| Ok((label.clone(), self.row(m, scope)?));
                FlatValue::record(fields.iter().map(field).collect::<Result<_>>()?)
            }
            Kind::Const(Value::Null) | Kind::None => FlatValue::missing(term.ty())?,
            Kind::Const(value @ base_value!()) => FlatValue::Cell(Expr::Literal(value.clone())),
            Kind::Const(_) => return Err(not_normal(term)),
            Kind::Some(m) if m.ty().is_base() => self.row(m, scope)?,
            Kind::Some(m) => FlatValue::Option(TRUE, Rc::new(self.row(m, scope)?)),
            Kind::If(l, m, n) => {
                let condition = self.cell(l, scope)?;
                let if_true = self.row(m, &scope.assuming(&condition))?;
                let if_not = self.row(n, &scope.otherwise(&condition))?;
                FlatValue::choose(&condition, &if_true, &if_not)?
            }
            Kind::Case(m, if_none, x, if_some) => {
                let (is_none, payload) = match self.row(m, scope)? {
                    FlatValue::Option(present, payload) => (present.not(), (*payload).clone()),
                    FlatValue::Cell(e) => (scope.is_null(e.clone()), FlatValue::Cell(e)),
                    FlatValue::Record(..) => return Err(not_normal(term)),
                };
                let if_some = self.row(if_some, &scope.otherwise(&is_none).with(x, payload))?;
                FlatValue::choose(&is_none, &self.row(if_none, scope)?, &if_some)?
            }
            Kind::IsNull(m) => FlatValue::Cell(match self.row(m, scope)? {
                FlatValue::Cell(e) => scope.is_null(e),
                FlatValue::Record(present, _) => present.not(),
                FlatValue::Option(..) => return Err(not_normal(term)),
            }),
            Kind::Empty(set) => {
                let rows = self.subquery(set, Purpose::Existence, scope)?;
                FlatValue::Cell(Expr::Exists(Rc::new(rows)).not())
            }
            Kind::In(m, set) => FlatValue::Cell(self.membership(m, set, scope)?),
            Kind::Prim(prim, args) => FlatValue::Cell(self.primitive(*prim, args, scope)?),
            Kind::Aggregate(op, set, x, body) => {
                FlatValue::Cell(self.aggregate(*op, set, x, body, scope)?)
            }
            Kind::Operation(op, args) => FlatValue::Cell(self.string_agg(op, &args[0], scope)?),
            // A row holds no collection, and normalisation has removed the other forms.
            Kind::Literal(_, _)
            | Kind::Union(_, _)
            | Kind::For(..)
            | Kind::Where(..)
            | Kind::Table(_)
            | Kind::Except(..)
            | Kind::Intersect(..)
            | Kind::Handle(..)
            | Kind::Def(..)
            | Kind::Let(..)
            | Kind::Fun(..)
            | Kind::Apply(..)
            | Kind::Convert(..)
            | Kind::Outer(..)
            | Kind::FullJoin(..)
            | Kind::Fix(..)
            | Kind::Group(..)
            | Kind::Inject(..)
            | Kind::Match(..)
            | Kind::Stored(..)
            | Kind::Annot(..)
            | Kind::Prelude(_) => return Err(not_normal(term)),
        })
    }

    /// The condition of a `where` or an `on`, which stops at its first conjunct that is not true.
    pub fn all(&mut self, condition: &Term, scope: &Scope) -> Result<Expr> {
        let mut all = TRUE;
        for conjunct in condition.conjuncts() {
            let next = self.conjunct(conjunct, &scope.assuming(&all))?;
            all = if next.can_fail() { all.choose(next, FALSE) } else { all.and(next) };
        }
        Ok(all)
    }

    /// `IN` a list if `set` is written out, and otherwise `IN` a subquery.
    fn membership(&mut self, m: &Term, set: &Term, scope: &Scope) -> Result<Expr> {
        refuse_to_compare(m.ty(), self.dialect)?;
        let tested = Rc::new(self.cell(m, scope)?);
        let branches = branches(set).ok_or_else(|| not_normal(set))?;
        let is_singleton =
            |branch: &Branch| branch.generators.is_empty() && branch.condition.is_none();
        if branches.iter().all(is_singleton) {
            let list = branches.iter().map(|branch| self.cell(&branch.head, scope));
            Ok(Expr::InList(tested, list.collect::<Result<_>>()?))
        } else {
            Ok(Expr::InQuery(tested, Rc::new(self.subquery(set, Purpose::Membership, scope)?)))
        }
    }

    fn primitive(&mut self, prim: Prim, args: &[Term], scope: &Scope) -> Result<Expr> {
        // `isNull(m) or not m` is `m IS NOT TRUE`.
        if let (Prim::Or, [p, q]) = (prim, args)
            && let Kind::IsNull(m) = p.kind()
            && let Some([negated]) = q.args_of(Prim::Not)
            && m.alpha_eq(negated)
        {
            return Ok(self.cell(m, scope)?.is(Value::TRUE).not());
        }
        match (prim, args) {
            (Prim::And | Prim::Or, [p, q]) => self.connective(prim, p, q, scope),
            (Prim::Same, [m, n]) => self.same(m, n, scope),
            (Prim::Eq, [m, n]) if !m.ty().is_base() => self.equal(m, n, scope),
            (Prim::Ne, [m, n]) if !m.ty().is_base() => Ok(self.equal(m, n, scope)?.not()),
            _ => {
                let (prim, args) = prims::without_conversion(prim, args, self.dialect);
                let cells = args.iter().map(|m| self.cell(m, scope)).collect::<Result<_>>()?;
                let e = prims::primitive(prim, &args, cells, &scope.nonzero, self.writer)?;
                // Templates that repeat an argument, one inside another, grow exponentially.
                if matches!(&e, Expr::Template(own) if (0..args.len()).any(|i| own.copies(i) > 1)) {
                    self.spend(e.size())?;
                }
                Ok(e)
            }
        }
    }

    /// `p and q` or `p or q`, in which `q` must not fail once `p` has decided the result.
    fn connective(&mut self, prim: Prim, p: &Term, q: &Term, scope: &Scope) -> Result<Expr> {
        let left = self.cell(p, scope)?;
        let guard = if prim == Prim::And { left.clone() } else { left.clone().not() };
        let right = self.cell(q, &scope.assuming_not_false(&guard))?;
        let can_fail = right.can_fail();
        let both = if prim == Prim::And { left.clone().and(right) } else { left.clone().or(right) };
        if !can_fail {
            return Ok(both);
        }
        let deciding = Value::Bool(prim == Prim::Or);
        Ok(left.is(deciding.clone()).choose(Expr::Literal(deciding), both))
    }

    fn same(&mut self, m: &Term, n: &Term, scope: &Scope) -> Result<Expr> {
        refuse_to_compare(m.ty(), self.dialect)?;
        same_rows(&self.row(m, scope)?, &self.row(n, scope)?, m.ty())
    }

    /// `=` on options, or on the records that normalisation leaves whole: those without fields.
    fn equal(&mut self, m: &Term, n: &Term, scope: &Scope) -> Result<Expr> {
        refuse_to_compare(m.ty(), self.dialect)?;
        match (self.row(m, scope)?, self.row(n, scope)?) {
            (FlatValue::Record(has_m, fields), FlatValue::Record(has_n, _))
                if fields.is_empty() =>
            {
                Ok(has_m.and(has_n).choose(TRUE, Expr::Null(Base::Bool)))
            }
            (left, right) => same_rows(&left, &right, m.ty()),
        }
    }
}

/// Equality column by column, in which null is the same as null.
fn same_rows(left: &FlatValue, right: &FlatValue, ty: &Type) -> Result<Expr> {
    let layout = FlatValue::layout(ty, &[left, right])?;
    let pairs = left.cells(&layout)?.into_iter().zip(right.cells(&layout)?);
    Ok(pairs.fold(TRUE, |all, (a, b)| all.and(a.same(b))))
}
