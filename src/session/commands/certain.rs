//! `:certain`: the rows that hold whatever the nulls stand for.

use crate::render::certain::CertainReport;
use crate::session::query::Parsed;
use crate::session::{Call, Session};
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
    let term = match &query.sql {
        Some(select) => {
            Parsed::sql(select.to_compare()?, session.mode).checked(&session.scope)?.term
        }
        None => query.term.clone(),
    };
    let certainty = certainty(&term, query.ties(), &session.scope, &session.watch)?;
    call.report(CertainReport { answer: session.answer(&query)?, certainty })
}
