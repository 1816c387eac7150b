//! The query that `:why` or `:stages` explains, and the SQL types of its parts. Only those can tell
//! that a string is a `char(4)`, or that a timestamp has a zone.

use super::why::Text;
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::operation::Ties;
use crate::calculus::tables::SqlType;
use crate::calculus::window::{Call, ROW};
use crate::calculus::{Kind, Mode, Name, Term, Type};
use crate::semantics::check::Scope;
use crate::sql::read::Outline;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its parts have their places in `text`.
    pub term: &'a Term,
    pub text: Text<'a>,
    pub mode: Mode,
    pub ties: Ties,
    pub scope: &'a Scope,
    /// Present if it was written in SQL.
    pub sql: Option<&'a Outline>,
}

/// What it takes to show a value as its query's own answer would.
#[derive(Clone)]
pub struct CellType {
    pub ty: Type,
    /// Present in SQL. For a collection it is that of an element, and `Null` says no more than `ty`.
    pub sql: Option<SqlType>,
}

fn field(row: &SqlType, label: &Name) -> SqlType {
    let field = row.fields().into_iter().flatten().find(|(own, _)| own == label);
    field.map_or(SqlType::Null, |(_, ty)| ty.clone())
}

impl CellType {
    pub fn field(&self, label: &Name) -> CellType {
        let ty = self.ty.fields().and_then(|fields| fields.get(label)).unwrap_or(&Type::Unknown);
        CellType { ty: ty.clone(), sql: self.sql.as_ref().map(|row| field(row, label)) }
    }

    pub fn element(&self) -> CellType {
        CellType { ty: self.ty.inner().clone(), sql: self.sql.clone() }
    }
}

impl Subject<'_> {
    /// `bindings` has each variable in scope with its source, outermost first.
    pub fn type_of(&self, term: &Term, bindings: &[(&Name, &Term)]) -> CellType {
        let closed = bindings.iter().rfold(term.clone(), |body, (x, source)| body.given(x, source));
        CellType { ty: term.ty().clone(), sql: self.sql.map(|_| self.sql_type(&closed, &[])) }
    }

    /// The reader has noted the type of what the user wrote. Any other part only passes values on.
    fn sql_type(&self, term: &Term, env: &[(&Name, SqlType)]) -> SqlType {
        let of = |part: &Term| self.sql_type(part, env);
        let under = |x, source, body| self.sql_type(body, &[env, &[(x, of(source))]].concat());
        let noted = term.span().and_then(|span| self.sql?.types.get(&span));
        match term.kind() {
            // A subquery has one place for its rows and for the value that it stands for.
            _ if let Some(ty) = noted.filter(|ty| ty.fields().is_none() == term.ty().is_base()) => {
                ty.clone()
            }
            Kind::Var(x) if let Some((_, ty)) = env.iter().rfind(|(y, _)| *y == x) => ty.clone(),
            Kind::Table(table) if let Some(stored) = self.scope.tables.get(&table.name) => {
                SqlType::row(stored.sql_types())
            }
            Kind::Field(row, label) => field(&of(row), label),
            Kind::Record(fields) => SqlType::row(fields.iter().map(|(l, m)| (l.clone(), of(m)))),
            Kind::For(x, m, n) | Kind::Let(x, m, n) | Kind::Aggregate(_, m, x, n) => under(x, m, n),
            Kind::Where(_, m) | Kind::Convert(_, m) | Kind::Outer(m, ..) | Kind::Fix(m, ..) => {
                of(m)
            }
            Kind::Except(_, m, _) | Kind::Intersect(_, m, _) | Kind::Def(_, m) => of(m),
            _ if let Some((window, rows)) = term.as_window() => {
                let row = of(rows);
                let result = |(label, call): &(Name, Call)| match &call.input {
                    Some(input) if call.function.fixed_type().is_none() => {
                        (label.clone(), field(&row, input))
                    }
                    _ => (label.clone(), SqlType::Null),
                };
                SqlType::row(
                    [(ROW, row.clone())].into_iter().chain(window.calls.iter().map(result)),
                )
            }
            Kind::Literal(_, ms) | Kind::Union(_, ms) | Kind::Operation(_, ms) => {
                SqlType::common(&Vec::from_iter(ms.iter().map(of)))
            }
            Kind::If(_, m, n) => SqlType::common(&[of(m), of(n)]),
            Kind::FullJoin(left, right, ..) => SqlType::row([(LEFT, of(left)), (RIGHT, of(right))]),
            Kind::Group(rows, key) => {
                let key = key.as_ref().map(|(x, key)| (KEY, under(x, rows, key)));
                SqlType::row(key.into_iter().chain([(ROWS, of(rows))]))
            }
            _ => SqlType::Null,
        }
    }
}
