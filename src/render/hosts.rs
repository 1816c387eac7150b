//! `:hosts`: what Links, F#, Quill and the null handlers hand over, against the paper's criteria.

use super::blocks::Block;
use super::grid::Grid;
use super::json::{self, Json};
use super::markup::{Line, Style};
use super::result::ValueAnswer;
use super::{Report, View};
use serde_json::json;

/// The rows, or how reading them fails.
pub type Handed = Result<ValueAnswer, String>;

pub struct HostsReport {
    /// In the order of [`SYSTEMS`].
    pub systems: [Handed; 4],
    /// In the order of [`HANDLERS`].
    pub handlers: [ValueAnswer; 3],
}

const HANDLERS: [&str; 3] = ["optional", "required", "default"];

/// Its key in JSON, its name, whether it meets each criterion, and why.
type System = (&'static str, &'static str, [&'static str; 3], &'static str);

const SYSTEMS: [System; 5] = [
    (
        "links",
        "Early Links",
        ["no", "yes", "open"],
        "No type has a null, so operators are uniform, and reading a null fails.",
    ),
    (
        "links_default",
        "Later Links",
        ["no", "yes", "open"],
        "One global default, here -1, replaces every null int, and looks like a real one. Other \
      types have no default.",
    ),
    (
        "fsharp",
        "F#",
        ["partly", "no", "open"],
        "A field that may be null is a `Nullable<T>`, whose `Value` throws unless `HasValue`. It \
      takes lifted operators, such as `?+` and `?=`.",
    ),
    (
        "quill",
        "Quill",
        ["yes", "no", "open"],
        "A field that may be null is an option. Scala's overloading eases that, but a query must \
      still treat such a field apart.",
    ),
    (
        "handlers",
        "Null handlers",
        ["partly", "yes", "proved"],
        "The query is written as in SQL, with nulls at base types only. Each field that may be null \
      then gets one of three handlers. The default here is -1 for an int, and else a blank.",
    ),
];

const CRITERIA: &str = "The criteria: (1) every type has a null, and results reach the host; \
    (2) operators apply alike to all fields, as in SQL; (3) queries normalise, and so become SQL. \
    The paper says that Links, F# and Quill each miss at least one, and leaves the third open \
    for each. For handlers it conjectures the third, which `proofs/` proves. The other entries \
    are our reading of it.";

impl Report for HostsReport {
    fn blocks(&self, _: &View) -> Vec<Block<'_>> {
        let heading = |title: &str| Block::Heading(Line::of(Style::Strong, title));
        let mut grid = Grid::titled(["", "1 nulls", "2 as in SQL", "3 normalises"]);
        let mut blocks = Vec::new();
        for (i, (_, name, criteria, why)) in SYSTEMS.iter().enumerate() {
            let mut body = vec![Block::prose(Style::Dim, *why)];
            match self.systems.get(i) {
                Some(Ok(rows)) => body.push(Block::Value(rows)),
                Some(Err(failure)) => body.push(Block::prose(Style::Bad, format!("✗ {failure}"))),
                None => {
                    for (name, rows) in HANDLERS.iter().zip(&self.handlers) {
                        body.extend([heading(name), Block::Value(rows)]);
                    }
                }
            }
            blocks.extend([heading(name), Block::Indented(body), Block::Gap]);
            grid.rows.push([name].into_iter().chain(criteria).map(Line::plain).collect());
        }
        blocks.extend([Block::Grid(grid), Block::prose(Style::Dim, CRITERIA)]);
        blocks
    }

    fn json(&self) -> Json {
        let typed =
            |rows: &ValueAnswer| json!({ "type": rows.signature, "value": json::answer(rows) });
        let system = |(i, (key, _, criteria, why)): (usize, &System)| {
            let mut own = match self.systems.get(i) {
                Some(Ok(rows)) => typed(rows),
                Some(Err(failure)) => json!({ "error": failure }),
                None => HANDLERS.into_iter().zip(self.handlers.iter().map(typed)).collect(),
            };
            (own["criteria"], own["text"]) = (json!(criteria), json!(why));
            (*key, own)
        };
        SYSTEMS.iter().enumerate().map(system).collect()
    }
}
