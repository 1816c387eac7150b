//! A join on keys that may be null, in a form that PostgreSQL can hash. On `IS NOT DISTINCT FROM`
//! it compares every pair of rows.
//!
//! ```sql
//! coalesce(a.x, 0) = coalesce(b.x, 0) AND (a.x IS NULL) = (b.x IS NULL)
//! ```

use super::Compiler;
use super::row::FlatValue;
use super::scope::Scope;
use crate::calculus::{Base, Kind, Prim, Term, Type, Value};
use crate::sql::Dialect;
use crate::sql::write::tree::{Expr, TRUE};
use crate::support::error::Result;
use std::rc::Rc;

impl Compiler<'_> {
    /// One conjunct of a `where` or an `on`.
    pub fn conjunct(&mut self, conjunct: &Term, scope: &Scope) -> Result<Expr> {
        if self.writer.is_shredded
            && self.dialect == Dialect::Postgres
            && let Kind::Prim(prim, sides) = conjunct.kind()
            && let [m, n] = &sides[..]
            && (*prim == Prim::Same || *prim == Prim::Eq && m.ty().is_option())
            && m.free_vars() != n.free_vars()
        {
            let (left, right) = (self.row(m, scope)?, self.row(n, scope)?);
            let layout = FlatValue::layout(m.ty(), &[&left, &right])?;
            let pairs = left.cells(&layout)?.into_iter().zip(right.cells(&layout)?);
            let mut all = TRUE;
            for ((a, b), (_, base)) in pairs.zip(layout.columns()) {
                all = all.and(same(a, b, base)?);
            }
            return Ok(all);
        }
        self.cell(conjunct, scope)
    }
}

fn same(a: Expr, b: Expr, base: Base) -> Result<Expr> {
    let is_nullable_key = |e: &Expr| e.is_nullable() && !e.is_constant() && !e.has_subquery();
    if !is_nullable_key(&a) || !is_nullable_key(&b) {
        return Ok(a.same(b));
    }
    let default = Expr::Literal(Value::default_of(&Type::Base(base))?);
    let or_default = |e: &Expr| Expr::Coalesce(Rc::new([e.clone(), default.clone()]));
    let values = or_default(&a).binary(Prim::Eq, or_default(&b));
    Ok(values.and(a.is(Value::Null).binary(Prim::Eq, b.is(Value::Null))))
}
