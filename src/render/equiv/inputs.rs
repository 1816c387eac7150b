//! The tables and variables of a witness. A terminal gets statements to paste, and a page tables.

use super::script;
use crate::calculus::syntax::show;
use crate::calculus::{Fields, Kind, Name, Term, Type, Value, scalar};
use crate::render::blocks::Block;
use crate::render::grid::Grid;
use crate::render::json::{self, Json};
use crate::render::markup::{Line, Page, Style};
use crate::render::sampled::{binding, binding_json};
use crate::render::{Markup, View, highlight, value};
use crate::semantics::check::CLOCK;
use crate::support::wording::join;
use crate::verify::equiv::{Filled, Witness};
use crate::verify::open::Open;

/// In columns.
const NARROW_TABLE: usize = 5;

/// The statement that declares a table with these stored rows.
fn declaration(name: &Name, schema: &Type, rows: &[Value], width: usize) -> Page {
    let cells = |row: &Value| show::cells(row, schema, usize::MAX);
    let values = if rows.is_empty() { "" } else { " = values" };
    let head = format!("table {}{schema}{values}", show::name(name));
    let line = highlight::line(&format!("{head} {}", join(rows.iter().map(cells), ", ")));
    if line.width() <= width || rows.is_empty() {
        return vec![line];
    }
    highlight::source(&format!("{head}\n  {}", join(rows.iter().map(cells), ",\n  ")))
}

pub struct Inputs<'a> {
    pub open: &'a Open,
    pub witness: &'a Witness,
}

impl Inputs<'_> {
    pub fn is_empty(&self) -> bool {
        self.witness.tables.is_empty() && self.witness.variables.is_empty()
    }

    pub fn tables(&self, view: &View) -> Vec<Block<'static>> {
        let (mut blocks, width) = (Vec::new(), view.room());
        for filled @ Filled { table, rows } in &self.witness.tables {
            let declared = || Block::Code(declaration(&table.name, &table.row_type(), rows, width));
            if view.markup == Markup::Text {
                blocks.extend((!script::is_sql(filled)).then(declared));
                continue;
            }
            blocks.push(Block::Heading(Line::plain(show::name(&table.name))));
            blocks.push(match self.grid(&table.fields, rows) {
                _ if rows.is_empty() => Block::prose(Style::Plain, "It has no rows."),
                grid if view.scrolls() || grid.width() <= width => Block::Grid(grid),
                _ => declared(),
            });
        }
        if view.markup == Markup::Text {
            let statements = script::statements(&self.witness.tables, width);
            blocks.push(Block::Code(
                statements.iter().flat_map(|text| highlight::source(text)).collect(),
            ));
        }
        blocks
    }

    /// A wide table may run off the page, so there the columns that the queries name come first.
    fn grid(&self, fields: &Fields, rows: &[Value]) -> Grid {
        let is_named = |label: &Name| {
            let reads = |m: &Term| matches!(m.kind(), Kind::Field(_, own) if own == label);
            self.open.terms.iter().any(|m| m.any(reads))
        };
        let mut columns = Vec::from_iter(fields.iter().zip(fields.slots()));
        if columns.len() > NARROW_TABLE {
            columns.sort_by_cached_key(|((label, _), _)| !is_named(label));
        }
        let mut grid =
            Grid::new(columns.iter().map(|((label, _), _)| Line::plain(show::label(label))));
        for row in rows {
            let Value::Record(cells) = row else { continue };
            grid.rows.push(
                columns.iter().map(|((_, ty), slot)| value::cell(&cells[**slot], ty)).collect(),
            );
        }
        grid
    }

    pub fn variables(&self) -> Page {
        let mut page = Page::new();
        for ((x, ty), v) in self.open.variables.iter().zip(&self.witness.variables) {
            let statement = if *x == CLOCK {
                format!("-- when the time is {}", scalar::to_text(v))
            } else {
                format!("let {}", binding(x, v, ty, usize::MAX))
            };
            page.push(highlight::line(&statement));
        }
        page
    }

    /// `object`, with the keys `tables` and `variables`, and `sql` if there are SQL tables.
    pub fn json(&self, mut object: Json) -> Json {
        let Inputs { open, witness } = self;
        let rows = |Filled { table, rows }: &Filled| {
            let bag = Value::Bag(rows.iter().cloned().collect());
            (table.name.to_string(), json::value(&bag, &Type::bag(table.row_type())))
        };
        let variables = open.variables.iter().zip(&witness.variables);
        let variables = variables.map(|((x, ty), v)| (x.to_string(), binding_json(v, ty)));
        object["tables"] = Json::Object(witness.tables.iter().map(rows).collect());
        object["variables"] = Json::Object(variables.collect());
        let statements = script::statements(&witness.tables, View::TRANSCRIPT_WIDTH);
        if !statements.is_empty() {
            object["sql"] = statements.join("\n").into();
        }
        object
    }
}
