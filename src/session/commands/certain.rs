//! `:certain`: the rows that hold whatever the nulls stand for.

use crate::calculus::Type;
use crate::calculus::tables::SqlType;
use crate::explain::subject::CellType;
use crate::render::certain::CertainReport;
use crate::semantics::check::check;
use crate::session::{Call, Session};
use crate::sql::read::Select;
use crate::support::error::{Error, Result};
use crate::verify::certain::certainty;

pub fn certain(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.checked(session.parse(call.input, call)?, call)?;
    if !query.mode.has_nulls() {
        return Err(Error::new(format!(
            "`:certain` reads each null as an unknown value, and {} mode has no null",
            session.mode
        ))
        .help("switch with `:mode null` or `:mode sql`"));
    }
    query.refuse_null_collections(":certain")?;
    // The blanks that pad a `char` are no part of its value.
    let exact = query.sql.as_ref().map(Select::to_compare).transpose()?;
    let term = match &exact {
        Some(select) => check(select.bag(), query.mode, &session.scope)?.term,
        None => query.term.clone(),
    };
    let certainty = certainty(&term, query.ties(), &session.scope, &session.watch)?;
    let sql = exact.map(|select| SqlType::row(select.column_types()));
    let mut stored = Vec::new();
    for null in &certainty.nulls {
        let table = session.scope.tables.table(&null.table)?;
        let sql = sql.as_ref().map(|_| SqlType::row(table.sql_types()));
        stored.push(CellType { ty: Type::Record(table.visible_schema()).implicit(), sql });
    }
    let row = CellType { ty: term.ty().row().clone(), sql };
    let answer = session.answer(&query)?.with_zones()?;
    call.report(CertainReport { answer, certainty, row, stored })
}
