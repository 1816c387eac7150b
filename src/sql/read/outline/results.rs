//! The stages from `GROUP BY` to `LIMIT`, and those of the set operators.

use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::outline::{Clause, Heading, Stage, Work};
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Mode, Name, Term, Type};
use crate::sql::read::Reader;
use crate::sql::read::group::Grouping;
use crate::sql::read::order::Fields;
use crate::sql::read::relation::{Output, Relation};
use crate::sql::read::select::Block;
use crate::sql::read::typed::{Typed, each};
use crate::sql::read::windows::Windows;
use crate::support::error::Result;
use crate::support::wording::join;
use sqlparser::ast::{Distinct, Expr, OrderByExpr, Select};
use std::fmt::Display;

/// One `SELECT`, as it has been read.
pub struct Selection<'s> {
    pub select: &'s Select,
    /// Present if it is grouped, with the keys as they are written.
    pub grouping: Option<(&'s Grouping, &'s [Expr])>,
    pub having: Option<&'s Term>,
    pub columns: &'s [Output],
    /// The columns and the sort keys, over the rows of `FROM`.
    pub fields: &'s Fields,
    pub blocks: &'s [Block],
    pub windows: &'s Windows<'s>,
    /// Those that the windows range over.
    pub inputs: &'s [Block],
}

fn headings(columns: &[Output]) -> Vec<Heading> {
    columns.iter().map(|column| Heading::new(&column.name)).collect()
}

/// Each block's rows, as tuples of its first `width` fields.
fn tuples(blocks: &[Block], width: usize) -> Vec<Term> {
    let cells = |block: &Block| {
        Term::tuple(block.fields.0.iter().take(width).map(|(_, cell)| cell.term.clone()))
    };
    blocks.iter().map(|block| block.from.around(&cells(block))).collect()
}

impl Reader<'_> {
    pub(super) fn note(&mut self, stage: Stage) {
        if let Some(notes) = &mut self.notes {
            notes.stages.push(stage);
        }
    }

    pub fn note_selection(&mut self, selection: &Selection) -> Result<()> {
        let Selection { select, grouping, having: _, columns, fields, blocks, windows, inputs } =
            *selection;
        let source_map = self.source_map;
        let Some(notes) = &mut self.notes else { return Ok(()) };
        let text =
            |(label, key): &(Name, Typed)| Some((label.clone(), source_map.text(key.term.span()?)));
        notes.sort_keys = fields.0[columns.len()..].iter().filter_map(text).collect();
        if let Some((grouping, keys)) = grouping {
            self.note_groups(grouping, keys, selection)?;
        }
        self.note_windows(windows, inputs);
        let (title, rows) =
            (format!("SELECT {}", join(&select.projection, ", ")), tuples(blocks, columns.len()));
        self.note(Stage::new(Clause::Select, title, headings(columns), Work::Rows(rows.clone())));
        if select.distinct == Some(Distinct::Distinct) {
            let (r, g) = (Name::from("r"), Name::from("g"));
            let all = Term::union(&Type::bag(Type::Unknown), rows);
            let groups = Term::unchecked(Kind::Group(all, Some((r.clone(), Term::name(&r)))));
            let cells = (0..columns.len()).map(|i| Term::name(&g).field(&KEY).nth(i));
            let copies = Term::name(&g).field(&ROWS).count(Mode::Null);
            let rows = each(&Term::tuple(cells.chain([copies])), &g, &groups);
            let headings = [headings(columns), vec![Heading::tested("(copies merged)")]].concat();
            self.note(Stage::new(Clause::Distinct, "DISTINCT", headings, Work::Rows(vec![rows])));
        }
        Ok(())
    }

    /// A group is shown as its keys, its number of rows, and each aggregate of the query.
    fn note_groups(
        &mut self,
        grouping: &Grouping,
        keys: &[Expr],
        selection: &Selection,
    ) -> Result<()> {
        let source_map = self.source_map;
        let text = |term: &Term, otherwise: &str| {
            term.span().map_or(otherwise.into(), |span| source_map.text(span))
        };
        let mut cells: Vec<(String, Term)> = grouping
            .keys
            .0
            .iter()
            // A total's null is told from a written one by having no place.
            .map(|(label, key)| (text(&key.term, label), key.term.at(None)))
            .collect();
        let inputs = selection.windows.inputs.borrow();
        let later = selection
            .fields
            .0
            .iter()
            .chain(&inputs.0)
            .map(|(_, cell)| &cell.term)
            .chain(selection.having);
        let size = grouping.size(&mut self.names)?;
        let aggregates = grouping.aggregates_in(later);
        if aggregates.iter().all(|aggregate| !aggregate.alpha_eq(&size)) {
            cells.push(("(rows)".into(), size));
        }
        cells.extend(aggregates.into_iter().map(|aggregate| (text(&aggregate, ""), aggregate)));

        let terms = cells.iter().map(|(_, term)| term.clone());
        let title = match keys {
            [] => "all rows as one group".into(),
            keys => format!("GROUP BY {}", join(keys, ", ")),
        };
        let headings = cells.iter().map(|(text, _)| Heading::new(text)).collect();
        let rows = self.per_group(grouping, terms.clone())?;
        self.note(Stage::new(Clause::GroupBy, title, headings, Work::Rows(rows)));
        if let (Some(having), Some(written)) = (selection.having, &selection.select.having) {
            let heading = |(text, term): &(String, Term)| Heading {
                text: text.clone(),
                is_tested: having.any(|m| m.alpha_eq(term)),
            };
            let test = having.annotated(&Type::BOOL).at(having.span());
            let work = Work::Filter(self.per_group(grouping, terms.chain([test]))?);
            let (title, headings) = (format!("HAVING {written}"), cells.iter().map(heading));
            self.note(Stage::new(Clause::Having, title, headings.collect(), work));
        }
        Ok(())
    }

    /// For each grouping set, a tuple of `cells` for each of its groups.
    fn per_group(
        &mut self,
        grouping: &Grouping,
        cells: impl Iterator<Item = Term>,
    ) -> Result<Vec<Term>> {
        let fields = cells.map(|term| (Name::default(), Typed::new(term, SqlType::Nested)));
        Ok(tuples(&grouping.blocks(&Fields(fields.collect()), None, &mut self.names)?, usize::MAX))
    }

    /// A stage that shows only its result.
    pub fn note_result(&mut self, clause: Clause, title: impl Display, relation: &Relation) {
        if self.notes.is_some() {
            let r = Name::from("r");
            let cells = relation.cells(&Term::name(&r)).into_iter().map(|cell| cell.term);
            let work = Work::Rows(vec![each(&Term::tuple(cells), &r, &relation.rows)]);
            self.note(Stage::new(clause, title, headings(&relation.columns), work));
        }
    }

    /// For a relation that has a [`Kind::Fix`] for its rows.
    pub fn note_rounds(&mut self, Relation { rows, columns, arrangement: _ }: &Relation) {
        self.note_type(
            rows,
            &SqlType::row(columns.iter().map(|c| (c.label.clone(), c.ty.clone()))),
        );
        let work = Work::Rounds(rows.clone(), columns.iter().map(|c| c.label.clone()).collect());
        self.note(Stage::new(Clause::Round, "rounds", headings(columns), work));
    }

    pub fn note_order(&mut self, relation: &Relation, keys: &[OrderByExpr]) {
        let (Some(notes), Some(arrangement)) = (&mut self.notes, &relation.arrangement) else {
            return;
        };
        let is_key = |label: &Name| arrangement.order.labels().any(|key| key == label);
        let selected =
            relation.columns.iter().map(|column| (column.label.clone(), column.name.to_string()));
        let is_hidden = |label: &Name| {
            is_key(label) && relation.columns.iter().all(|column| column.label != *label)
        };
        let hidden =
            std::mem::take(&mut notes.sort_keys).into_iter().filter(|(label, _)| is_hidden(label));
        let (labels, headings) = selected
            .chain(hidden)
            .map(|(label, text)| (label.clone(), Heading { text, is_tested: is_key(&label) }))
            .unzip();
        let clause = if keys.is_empty() { Clause::Limit } else { Clause::OrderBy };
        let work = Work::Arranged(arrangement.clone(), labels);
        self.note(Stage::new(clause, format!("ORDER BY {}", join(keys, ", ")), headings, work));
    }
}
