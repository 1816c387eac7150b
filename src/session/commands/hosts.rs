//! `:hosts`: a query's rows as each system of the paper's first section would hand them over.

use crate::calculus::tables::nullable;
use crate::calculus::{Base, Collection, Fields, Handler, Type, Value};
use crate::plan::Vector;
use crate::render::hosts::{Handed, HostsReport};
use crate::render::result::ValueAnswer;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::join;

/// The default of the paper's own handler. It names no value for Links.
const DEFAULT_INT: Value = Value::Int(-1);

/// Rows, with a `?` on the columns that may be null.
struct Rows {
    rows: Vec<Value>,
    columns: Type,
    collection: Collection,
}

impl Rows {
    /// The rows under this handler for each column that may be null, and the type that then has.
    fn handled(&self, handler: impl Fn(Base) -> Handler) -> Result<(Vec<Value>, Type)> {
        let handler = |ty: &Type| ty.scalar().filter(|_| ty.is_option()).map(&handler);
        let by_slot = self.columns.as_record()?.by_slot();
        let handlers =
            Vec::from_iter(by_slot.map(|(_, ty)| handler(ty).unwrap_or(Handler::Required)));
        let rows =
            self.rows.iter().filter_map(|row| Handler::apply_all(&handlers, row).transpose());
        let ty = self.columns.map(|ty| match handler(ty) {
            Some(Handler::Optional) => ty.clone(),
            _ => ty.implicit(),
        });
        Ok((rows.collect::<Result<_>>()?, ty))
    }

    /// As `handle` gives them.
    fn by_handle(&self, handler: impl Fn(Base) -> Handler) -> Result<ValueAnswer> {
        let (rows, row) = self.handled(handler)?;
        let ty = Type::collection_of(self.collection, row);
        match self.collection {
            Collection::Set => ValueAnswer::new(&Collection::Set.of(rows), &ty, &ty.to_string()),
            Collection::Bag => Ok(listed(rows, ty.inner(), &ty.to_string())),
        }
    }

    /// Links has a default for ints or for nothing, and fails at any other null.
    fn by_links(&self, has_default: bool) -> Result<Handed> {
        for (i, row) in self.rows.iter().enumerate() {
            for (label, ty) in self.columns.as_record()?.iter() {
                let is_filled = has_default && ty.scalar() == Some(Base::Int);
                if row.field(&self.columns, label)?.is_null() && !is_filled {
                    return Ok(Err(format!("fails on the null in `{label}` of row {}", i + 1)));
                }
            }
        }
        let (rows, row) = self.handled(|_| Handler::Default(DEFAULT_INT))?;
        Ok(Ok(listed(rows, &row, &Type::bag(row.clone()).to_string())))
    }
}

fn listed(rows: Vec<Value>, row: &Type, signature: &str) -> ValueAnswer {
    ValueAnswer::of_rows(Vector::Values(rows), &Type::bag(row.clone()), signature)
}

/// The type of a list of rows, with `wrapper` around the type of each column that may be null.
fn spelt(columns: &Fields, [open, close]: [&str; 2]) -> String {
    let column = |(label, ty): &(_, Type)| match ty {
        Type::Option(base) => format!("{label}: {open}{base}{close}"),
        _ => format!("{label}: {ty}"),
    };
    format!("[({})]", join(columns.iter().map(column), ", "))
}

pub fn hosts(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.checked(session.parse(call.input, call)?, call)?;
    query.refuse_null_collections(":hosts")?;
    if !query.result_mode().has_nulls() {
        return Err(Error::new(
            "`:hosts` shows what becomes of a result's nulls, and this has none",
        )
        .help("give it SQL, or a term of null mode without `handle`"));
    } else if !query.term.ty().is_relation() {
        let message = format!("`:hosts` needs rows of base values, not {}", query.signature);
        return Err(Error::new(message).at(query.term.span()).help("as in {(a: x) | x <- ...}"));
    }
    let row = query.tracked_type()?.inner().clone();
    // If a row may be the null record, then so may each field be null.
    let columns = if row.is_option() { nullable(&row.implicit()) } else { row };
    let rows = session.answer(&query)?.with_zones()?.rows.into_values();
    let result = Rows { rows, columns, collection: query.term.ty().as_collection()? };
    let fields = result.columns.as_record()?;

    let (options, _) = result.handled(|_| Handler::Optional)?;
    let nullables = options
        .iter()
        .map(|row| row.map_parts(&result.columns, |cell, _| Ok(cell.as_nullable().clone())));
    let nullables = nullables.collect::<Result<_>>()?;
    let default =
        |base: Base| if base == Base::Int { DEFAULT_INT } else { (base.info().default)() };
    call.report(HostsReport {
        systems: [
            result.by_links(false)?,
            result.by_links(true)?,
            Ok(listed(nullables, &result.columns.implicit(), &spelt(fields, ["Nullable<", ">"]))),
            Ok(listed(options, &result.columns, &spelt(fields, ["Option[", "]"]))),
        ],
        handlers: [
            result.by_handle(|_| Handler::Optional)?,
            result.by_handle(|_| Handler::Required)?,
            result.by_handle(|base| Handler::Default(default(base)))?,
        ],
    })
}
