//! The rows of the generators, under the names that the query has for them. SQL's joins and groups
//! are taken apart, since its author never saw those records:
//!
//! ```text
//! from s full join e    j = (left: .., right: ..)    is shown as    s = .., e = ..
//! group by id           g = (key: 1, rows: ..)       is shown as    group = (id: 1)
//! ```

use super::sites::Site;
use crate::calculus::kind::{KEY, LEFT, RIGHT};
use crate::calculus::{Kind, Name, Term};
use crate::explain::probe::Qualifiers;
use crate::explain::subject::Subject;

/// One row that the user knows by a name.
#[derive(Clone)]
pub struct Named {
    /// The name in JSON, which `for` may use too.
    pub variable: Name,
    pub name: Name,
    /// Over the site's variables.
    pub row: Term,
    /// The columns that tell it from the other rows of its table.
    pub key: Vec<Name>,
}

/// The primary key of the table that `source` reads, or else its first column.
pub fn key_of(source: &Term, query: Subject) -> Vec<Name> {
    let name = match source.kind() {
        Kind::Convert(_, rows) | Kind::Outer(rows, ..) => return key_of(rows, query),
        Kind::Table(table) => Some(&table.name),
        Kind::Def(name, _) => Some(name),
        _ => None,
    };
    let declared = name.and_then(|name| query.scope.tables.get(name)?.constraints().primary_key());
    let first = source.ty().columns().and_then(|columns| columns.labels().next());
    declared.unwrap_or_else(|| first.cloned().into_iter().collect())
}

/// The qualifiers of a comprehension whose head is the record of their rows.
fn packed(rows: &Term) -> Option<Qualifiers> {
    let (from, head) = Qualifiers::of_comprehension(rows)?;
    let Kind::Record(fields) = head.kind() else { return None };
    let are_rows = fields.iter().all(|(label, m)| m.is_var(label));
    (are_rows && fields.len() == from.generators().count()).then_some(from)
}

impl Subject<'_> {
    /// The name by which SQL calls the table of the variable `x`.
    pub(super) fn table_name(&self, x: &Name) -> Option<&Name> {
        self.sql?.tables.get(x)
    }

    /// Outermost first. A name that an inner generator has too is left to that one.
    pub(super) fn rows(&self, site: &Site) -> Vec<Named> {
        let mut rows: Vec<Named> = Vec::new();
        for ((x, source), row) in site.from.generators().zip(site.from.variables()) {
            let name = site.names.get(x).unwrap_or(x);
            let variable = if self.sql.is_some() { x } else { name };
            for named in self.named(variable, name, row, source) {
                rows.retain(|outer| outer.variable != named.variable);
                rows.push(named);
            }
        }
        rows
    }

    fn part(&self, x: &Name, row: Term, source: &Term) -> Vec<Named> {
        self.named(x, self.table_name(x).unwrap_or(x), row, source)
    }

    fn named(&self, x: &Name, name: &Name, row: Term, source: &Term) -> Vec<Named> {
        let whole = |name: &str, row: Term| {
            let key = key_of(source, *self);
            vec![Named { variable: x.clone(), name: name.into(), row, key }]
        };
        if self.sql.is_none() {
            return whole(name, row);
        }
        match source.kind() {
            Kind::Convert(_, rows) | Kind::Outer(rows, ..) => self.named(x, name, row, rows),
            Kind::FullJoin(left, right, [l, r], _) => {
                [self.part(l, row.field(&LEFT), left), self.part(r, row.field(&RIGHT), right)]
                    .concat()
            }
            Kind::Group(_, None) => Vec::new(),
            Kind::Group(_, Some((_, key))) => {
                let value = row.field(&KEY);
                match (key.kind(), key.ty().fields()) {
                    (_, Some(_)) => whole("group", value),
                    (Kind::Field(_, column), None) => {
                        whole("group", Term::record([(column.clone(), value)]))
                    }
                    (_, None) => whole("group", Term::record([(KEY, value)])),
                }
            }
            _ => match packed(source) {
                Some(parts) => parts
                    .generators()
                    .flat_map(|(y, rows)| self.part(y, row.field(y), rows))
                    .collect(),
                // The reader of SQL made this variable up.
                None if self.table_name(x).is_none()
                    && matches!(source.kind(), Kind::For(..) | Kind::Field(..)) =>
                {
                    whole("row", row)
                }
                None => whole(name, row),
            },
        }
    }
}
