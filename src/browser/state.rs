//! What the page shows of the session beside its answers.

use crate::calculus::syntax::show;
use crate::calculus::tables::Table;
use crate::calculus::{Collection, Name};
use crate::render::json::Json;
use crate::session::Session;
use crate::session::lesson::{COURSE, title};
use serde_json::json;

fn table(name: &Name, table: &Table) -> Json {
    let row = table.row_type();
    let columns = row.fields().into_iter().flat_map(|fields| fields.iter());
    let columns = columns.map(|(label, ty)| [show::label(label), ty.to_string()]);
    let rows = table.fetched().ok().flatten().map(|rows| rows.count(Collection::Bag));
    json!({ "name": show::name(name), "rows": rows, "columns": Vec::from_iter(columns) })
}

pub fn state(session: &Session) -> Json {
    let tables = session.scope.tables.iter().map(|(name, own)| table(name, own));
    json!({
        "mode": session.mode.name(),
        "tables": Vec::from_iter(tables),
        "lessons": Vec::from_iter(COURSE.iter().map(|lesson| title(lesson))),
        "finished": Vec::from_iter(session.finished_lessons.iter().copied()),
        "isInLesson": session.is_in_lesson(),
    })
}
