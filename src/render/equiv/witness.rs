//! A counterexample, with the two answers on it.

use super::{EquivReport, KEYS, script};
use crate::calculus::syntax::show;
use crate::calculus::{Fields, Kind, Name, Term, Type, Value, scalar};
use crate::render::blocks::Block;
use crate::render::grid::Grid;
use crate::render::json::{self, Json};
use crate::render::markup::{Line, Page, Style, labelled, paragraph};
use crate::render::sampled::{binding, binding_json};
use crate::render::{Markup, Report, View, highlight, value};
use crate::semantics::check::CLOCK;
use crate::support::wording::{count, join};
use crate::verify::equiv::{Filled, Witness};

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

/// Rows in their order, one to a line. A bag would be shown sorted.
fn listing(rows: &[Value], ty: &Type, view: &View) -> Page {
    let shown = view.rows.unwrap_or(200).max(1);
    let numbered = |(i, row): (usize, &Value)| {
        highlight::line(&format!("{}. {}", i + 1, show::value(row, ty, usize::MAX)))
    };
    let mut page: Page = rows.iter().take(shown).enumerate().map(numbered).collect();
    if rows.is_empty() {
        page.push(Line::plain("no rows"));
    } else if rows.len() > shown {
        page.push(Line::of(Style::Dim, format!("and {}", count(rows.len() - shown, "more row"))));
    }
    page
}

impl EquivReport {
    /// The witness and the two answers on it. A terminal gets statements to paste, and a page tables.
    pub(super) fn witness(&self, witness: &Witness, view: &View) -> Vec<Block<'_>> {
        let (mut blocks, width) = (Vec::new(), view.room());
        for filled @ Filled { table, rows } in &witness.tables {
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
        blocks.push(match view.markup {
            Markup::Text => {
                let statements = script::statements(&witness.tables, width);
                Block::Code(statements.iter().flat_map(|text| highlight::source(text)).collect())
            }
            _ => Block::prose(Style::Plain, "The two answers:"),
        });
        blocks.push(Block::Code(self.answers(witness, &View { width, ..*view })));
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

    /// The witness's variables, and the two answers.
    fn answers(&self, witness: &Witness, view: &View) -> Page {
        let mut page = Page::new();
        for ((x, ty), v) in self.open.variables.iter().zip(&witness.variables) {
            let statement = if *x == CLOCK {
                format!("-- when the time is {}", scalar::to_text(v))
            } else {
                format!("let {}", binding(x, v, ty, usize::MAX))
            };
            page.push(highlight::line(&statement));
        }
        let indent = self.sides.iter().map(|side| side.len()).max().unwrap_or(0) + 4;
        for (side, answer) in witness.answers.iter().enumerate() {
            let label = Line::of(Style::Strong, format!("  {}", self.sides[side])).padded(indent);
            let ty = self.open.terms[side].ty();
            page.extend(match (answer, &witness.in_order) {
                (Ok(_), Some(rows)) => labelled(label, listing(&rows[side], ty.inner(), view)),
                (Ok(v), None) => value::after(label, v, ty, view),
                (Err(error), _) => {
                    labelled(label, vec![Line::of(Style::Bad, format!("fails: {error}"))])
                }
            });
        }
        if witness.has_ties {
            let text = "Rows that tie may come in any order; this shows one that SQL allows.";
            page.extend(paragraph(Style::Plain, text, view.width));
        }
        page
    }

    /// `object`, with the keys of a witness.
    pub(super) fn witness_json(&self, witness: &Witness, mut object: Json) -> Json {
        let rows = |Filled { table, rows }: &Filled| {
            let bag = Value::Bag(rows.iter().cloned().collect());
            (table.name.to_string(), json::value(&bag, &Type::bag(table.row_type())))
        };
        let variables = self.open.variables.iter().zip(&witness.variables);
        let variables = variables.map(|((x, ty), v)| (x.to_string(), binding_json(v, ty)));
        object["tables"] = Json::Object(witness.tables.iter().map(rows).collect());
        object["variables"] = Json::Object(variables.collect());
        let ty = self.open.terms[0].ty();
        for (side, (key, answer)) in KEYS.into_iter().zip(&witness.answers).enumerate() {
            json::put_outcome(&mut object, key, answer, ty);
            if let (Ok(_), Some(rows)) = (answer, &witness.in_order) {
                object[key] = rows[side].iter().map(|row| json::value(row, ty.inner())).collect();
            }
        }
        if witness.in_order.is_some() {
            object["ordered"] = true.into();
        }
        let statements = script::statements(&witness.tables, View::TRANSCRIPT_WIDTH);
        if !statements.is_empty() {
            object["sql"] = statements.join("\n").into();
        }
        object
    }
}

/// What a student is told whose answer in a lesson differs from the model.
pub struct Refutation(pub EquivReport);

impl Report for Refutation {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let verdict = Block::prose(Style::Bad, "✗ Not quite. Here is a case that it gets wrong:");
        vec![verdict, Block::Indented(self.0.counterexample(view))]
    }
}
