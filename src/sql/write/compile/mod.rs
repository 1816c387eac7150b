//! From a normal form to a SQL query: each comprehension is one SELECT.
//!
//! A comprehension becomes a [`block`], whose generators are each a [`source`], a [`join`] or a
//! [`group`], and blocks are put together as a [`union`]. Any other term becomes a [`row`] of
//! expressions ([`expr`], [`aggregate`]). The [`scope`] says what each variable stands for, and a
//! [`fence`] keeps PostgreSQL from evaluating what the term does not. What is [`ordered`] gets its
//! keys from [`sort`], and a null-safe join may be [`hashed`].

mod aggregate;
mod block;
mod expr;
mod fence;
mod group;
mod hashed;
mod join;
mod ordered;
mod recursion;
mod row;
mod scope;
mod share;
mod sort;
mod source;
mod union;
pub mod window;

use super::Writer;
use super::columns::Layout;
use super::query::Query;
use crate::calculus::Term;
use crate::calculus::operation::Arrangement;
use crate::semantics::check::Checked;
use crate::sql::Dialect;
use crate::support::error::{Error, Result};
use crate::support::limits::{TERM_SIZE, too_large};
use crate::support::wording::abridge;
use scope::Scope;
use union::Purpose;

struct Compiler<'a> {
    writer: Writer<'a>,
    dialect: Dialect,
    /// How many terms have been compiled, which is limited.
    work: usize,
}

impl Writer<'_> {
    pub(super) fn compile(
        self,
        normal: &Term,
        layout: &Layout,
        arrangement: Option<&Arrangement<Checked>>,
    ) -> Result<Query> {
        let rows = if normal.ty().is_collection() { normal.clone() } else { normal.singleton() };
        let mut compiler = Compiler { writer: self, dialect: self.dialect, work: 0 };
        let (blocks, ty) = (compiler.blocks(&rows, Purpose::Rows, &Scope::default())?, rows.ty());
        let mut query = match arrangement {
            Some(Arrangement { order, range, .. }) => {
                let block = compiler.sortable(blocks, ty, "r", &Scope::default())?;
                let mut query = compiler.sorted(block, ty.inner(), layout, order, range)?;
                // A bare LIMIT can stop a recursion, and keys for its ties would need all the rows.
                if let Some(limit) =
                    query.limit.as_mut().filter(|_| order.0.is_empty() && rows.has_recursion())
                {
                    limit.order.clear();
                }
                query
            }
            None => compiler.union(blocks, ty.as_collection()?, layout, Purpose::Rows)?,
        };
        query.name_columns(&Vec::from_iter(layout.columns().into_iter().map(|(name, _)| name)));
        Ok(query)
    }
}

impl Compiler<'_> {
    fn spend(&mut self, work: usize) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > TERM_SIZE {
            return Err(too_large("the SQL for this query"));
        }
        Ok(())
    }
}

#[track_caller]
fn not_normal(term: &Term) -> Error {
    Error::internal(format!("this part of the normal form has no SQL: {}", abridge(term, 100)))
}
