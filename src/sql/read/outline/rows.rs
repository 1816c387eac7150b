//! The stages of `FROM`, its joins and `WHERE`. Each shows only the columns that it reads, or that a
//! later one does.

use crate::calculus::outline::{Clause, Heading, Join, Stage, Work};
use crate::calculus::{Kind, Name, Term, Type};
use crate::sql::read::Reader;
use crate::sql::read::names::Column;
use crate::sql::read::qualifiers::Qualifiers;
use std::collections::BTreeSet;
use std::fmt::Display;

pub struct Draft {
    clause: Clause,
    title: String,
    from: Qualifiers,
    /// The right side of a join, to which `from` is the left.
    right: Option<(Join, Qualifiers)>,
    condition: Option<Term>,
}

/// A column's table and name, which stay the same from stage to stage while its term does not.
type Identity = (Option<Name>, Name);

fn identity(column: &Column) -> Identity {
    (column.table.clone(), column.name.clone())
}

/// Each stored column once: `USING` adds others that stand for them.
fn stored(columns: &[Column]) -> Vec<&Column> {
    let is_stand_in = |column: &Column| {
        let is_its_own =
            |other: &Column| other.table.is_some() && other.value.term.alpha_eq(&column.value.term);
        !column.value.term.is_path() || column.table.is_none() && columns.iter().any(is_its_own)
    };
    columns.iter().filter(|column| !is_stand_in(column)).collect()
}

fn read_by(terms: &[&Term], columns: &[Column]) -> BTreeSet<Identity> {
    let mut paths = Vec::new();
    for term in terms {
        term.visit(&mut |m| {
            if matches!(m.kind(), Kind::Field(..)) && m.is_path() {
                paths.push(m.clone());
            }
        });
    }
    let is_read = |column: &&Column| paths.iter().any(|path| path.alpha_eq(&column.value.term));
    stored(columns).into_iter().filter(is_read).map(identity).collect()
}

impl Draft {
    fn sides(&self) -> impl Iterator<Item = &Qualifiers> {
        [&self.from].into_iter().chain(self.right.iter().map(|(_, right)| right))
    }

    fn columns(&self) -> Vec<Column> {
        self.sides().flat_map(|side| side.columns.clone()).collect()
    }

    /// Whether `column` is part of its table's primary key, or else is the first of a table without.
    fn identifies(&self, column: &Column, all: &[&Column]) -> bool {
        let Kind::Field(row, label) = column.value.term.kind() else { return false };
        match self.sides().flat_map(|side| &side.keyed).find(|(keyed, _)| keyed.alpha_eq(row)) {
            Some((_, key)) => key.contains(label),
            None => all
                .iter()
                .find(|other| other.table == column.table)
                .is_some_and(|first| first.name == column.name),
        }
    }

    /// `later` has the columns that later stages read, and `selected` those read after `WHERE`.
    fn stage(
        &self,
        later: &BTreeSet<Identity>,
        selected: &BTreeSet<Identity>,
        qualifies: bool,
    ) -> Stage {
        let columns = self.columns();
        let (all, tested) = (stored(&columns), read_by(&Vec::from_iter(&self.condition), &columns));
        let (mut headings, mut cells) = (Vec::new(), Vec::new());
        for column in &all {
            let is_tested = tested.contains(&identity(column));
            // The reader must be able to tell a table's rows apart.
            let is_key = self.identifies(column, &all)
                && selected.iter().all(|(table, _)| *table != column.table);
            if is_tested || is_key || later.contains(&identity(column)) {
                let text = match column.table.as_ref().filter(|_| qualifies) {
                    Some(table) => format!("{table}.{}", column.name),
                    None => column.name.to_string(),
                };
                headings.push(Heading { text, is_tested });
                cells.push(column.value.term.clone());
            }
        }
        cells.extend(
            self.condition
                .iter()
                .map(|condition| condition.annotated(&Type::BOOL).at(condition.span())),
        );
        let head = Term::tuple(cells);
        let work = match (&self.right, &self.condition) {
            (Some((join, right)), _) => Work::Join {
                join: *join,
                pairs: self.from.wrapping(right.around(&head)),
                right: right.generators[0].name.clone(),
            },
            (None, Some(_)) => Work::Filter(vec![self.from.around(&head)]),
            (None, None) => Work::Rows(vec![self.from.around(&head)]),
        };
        Stage::new(self.clause, &self.title, headings, work)
    }
}

impl Reader<'_> {
    /// Where the drafts of a `SELECT` that is about to be read will start.
    pub fn first_draft(&self) -> usize {
        self.notes.as_ref().map_or(0, |notes| notes.drafts.len())
    }

    /// `from` is the left side, if there is a `right`.
    pub fn note_rows(
        &mut self,
        clause: Clause,
        title: impl Display,
        from: &Qualifiers,
        right: Option<(Join, &Qualifiers)>,
        condition: Option<&Term>,
    ) {
        if let Some(notes) = &mut self.notes {
            let (title, from) = (title.to_string().trim().into(), from.clone());
            let right = right.map(|(join, right)| (join, right.clone()));
            notes.drafts.push(Draft { clause, title, from, right, condition: condition.cloned() });
        }
    }

    /// Makes stages of the drafts from `first` on. `rest` has all that the later clauses compute from
    /// `columns`.
    pub fn finish_drafts(&mut self, first: usize, columns: &[Column], rest: &[&Term]) {
        let Some(notes) = &mut self.notes else { return };
        let tables: BTreeSet<_> = stored(columns).into_iter().map(|column| &column.table).collect();
        let selected = read_by(rest, columns);
        let (mut later, mut stages) = (selected.clone(), Vec::new());
        for draft in notes.drafts.split_off(first).iter().rev() {
            stages.push(draft.stage(&later, &selected, tables.len() > 1));
            later.extend(read_by(&Vec::from_iter(&draft.condition), &draft.columns()));
        }
        notes.stages.extend(stages.into_iter().rev());
    }
}
