//! The tables that a query passes through, sampled.
//!
//! An outline (see `calculus::outline`) gives each stage as a term. For `WHERE pay > 5` that is
//! `[(e.name, e.pay, e.pay > 5) | e <- emp]`: a probe counts its rows by their last field, and keeps
//! a few of each kind. `cells` adds what tells a padded null from a stored one, `sorted` has
//! `ORDER BY` and `LIMIT`, and `comprehension` makes the outline of a term of the calculus.

mod cells;
mod comprehension;
mod rounds;
mod sorted;

pub use cells::StageCell;

use super::probe::{Count, Decision, Extent, Found, Partners, Prober, Qualifiers, Reach, Sampling};
use super::subject::{CellType, Subject};
use crate::calculus::env::Env;
use crate::calculus::outline::{Clause, Heading, Join, Stage, Work};
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Name, Term, Value};
use crate::semantics::check::check;
use crate::support::error::{Error, Result, outcome};
use crate::support::limits::{Watch, with_stack};
use crate::support::parallel;
use cells::Layout;
use std::cmp::Ordering;

/// A table of up to so many rows is shown whole.
const WHOLE: usize = 12;
/// How many rows of a longer one are shown.
const SAMPLED: usize = 8;

/// What a stage does with a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The stage has no condition.
    Passed,
    /// It is kept if the condition is true, and otherwise dropped.
    Tested(Decision),
    /// It has no partner in a join, and is dropped.
    Alone(Decision),
    /// It has no partner in an outer join, and is kept.
    Padded(Decision),
    /// `LIMIT` or `OFFSET` drops it.
    Cut,
}

impl Fate {
    pub fn is_kept(self) -> bool {
        matches!(self, Fate::Passed | Fate::Tested(Decision::True) | Fate::Padded(_))
    }

    pub fn decision(self) -> Option<Decision> {
        match self {
            Fate::Tested(decision) | Fate::Alone(decision) | Fate::Padded(decision) => {
                Some(decision)
            }
            Fate::Passed | Fate::Cut => None,
        }
    }
}

pub struct StageRow {
    pub fate: Fate,
    pub cells: Vec<StageCell>,
    /// After `ORDER BY`, from 1.
    pub position: Option<usize>,
}

pub struct Table {
    pub clause: Clause,
    pub title: String,
    pub within: Option<Name>,
    pub columns: Vec<(Heading, CellType)>,
    /// Its condition in the user's words, if it has one.
    pub condition: Option<String>,
    /// Only the fates that some row has.
    pub counts: Vec<(Fate, Count)>,
    pub rows: Vec<StageRow>,
    /// How many of the false pairs fail an equation that joins tables, and so are not listed.
    pub unmatched: u128,
    /// The text, value and type of each subquery of the condition that is the same for every row.
    pub subqueries: Vec<(String, Value, CellType)>,
    /// Why it cannot be shown, if the query gets by without evaluating it in full.
    pub failure: Option<Error>,
}

struct Stager<'a> {
    query: Subject<'a>,
    prober: Prober<'a>,
    extent: Extent,
}

/// The rows of each fate, with the most telling first.
type Sections = Vec<(Fate, Count, Vec<Vec<StageCell>>)>;

impl Table {
    fn empty(stage: &Stage) -> Table {
        Table {
            clause: stage.clause,
            title: stage.title.clone(),
            within: stage.within.clone(),
            columns: Vec::new(),
            condition: None,
            counts: Vec::new(),
            rows: Vec::new(),
            unmatched: 0,
            subqueries: Vec::new(),
            failure: None,
        }
    }

    /// How many rows have a fate that is wanted.
    pub fn count(&self, is_wanted: fn(Fate) -> bool) -> Count {
        self.counts.iter().filter(|(fate, _)| is_wanted(*fate)).map(|(_, count)| *count).sum()
    }

    /// Each grouping set gives the columns again, but has only a null for the keys that it totals.
    fn add_columns(&mut self, columns: Vec<(Heading, CellType)>) {
        for (i, column) in columns.into_iter().enumerate() {
            match self.columns.get_mut(i) {
                Some(known) if known.1.sql == Some(SqlType::Null) => *known = column,
                Some(_) => {}
                None => self.columns.push(column),
            }
        }
    }

    /// Takes rows from each section in turn, and puts them in the order of their cells.
    fn fill(&mut self, sections: Sections, extent: Extent) {
        for (fate, count, _) in sections.iter().filter(|(_, count, _)| count.rows > 0) {
            match self.counts.iter_mut().find(|(other, _)| other == fate) {
                Some((_, total)) => *total = total.plus(*count),
                None => self.counts.push((*fate, *count)),
            }
        }
        let mut ranked = Vec::new();
        for (fate, _, rows) in sections {
            let row = |(rank, cells)| (rank, StageRow { fate, cells, position: None });
            ranked.extend(rows.into_iter().enumerate().map(row));
        }
        if extent == Extent::Sampled && self.count(|_| true).rows - self.unmatched > WHOLE as u128 {
            ranked.sort_by_key(|(rank, _)| *rank);
            ranked.truncate(SAMPLED);
        }
        self.rows = ranked.into_iter().map(|(_, row)| row).collect();
        let columns = &self.columns;
        self.rows.sort_by(|a, b| {
            let pairs = a.cells.iter().zip(&b.cells).zip(columns);
            let mut orders = pairs.map(|((a, b), (_, cell))| a.cmp_shown(b, &cell.ty));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
    }
}

pub fn tables(query: Subject, extent: Extent, watch: &Watch) -> Result<Vec<Table>> {
    let checked = |term: &Term| Ok(Term::clone(&*check(term, query.mode, query.scope)?.term));
    let stages = match query.sql {
        Some(sql) => sql.stages.iter().map(|stage| stage.clone().try_map(checked)).collect(),
        None => comprehension::outline(query.term, query.text),
    }?;
    let stager = Stager { query, prober: Prober::new(&query, watch)?, extent };
    let tables_of = |stage: &Stage| {
        watch.report(|| format!("working out {}", stage.clause.name()));
        Ok(outcome(with_stack(|| stager.stage(stage)))?.unwrap_or_else(|error| {
            vec![Table { failure: Some(error.unplaced()), ..Table::empty(stage) }]
        }))
    };
    let tables: Result<Vec<_>> = parallel::map(&stages, tables_of).into_iter().collect();
    Ok(tables?.into_iter().flatten().collect())
}

impl Stager<'_> {
    fn stage(&self, stage: &Stage) -> Result<Vec<Table>> {
        let table = match &stage.work {
            Work::Rows(parts) => self.rows(stage, parts)?,
            // A subquery may fail on a row for which the condition never gets to it.
            Work::Filter(parts) => outcome(self.filter(stage, parts, true))?
                .or_else(|_| self.filter(stage, parts, false))?,
            Work::Join { join, pairs, right } => self.join(stage, *join, pairs, right)?,
            Work::Rounds(fix, labels) => return self.rounds(stage, fix, labels),
            Work::Arranged(arrangement, labels) => {
                return self.sorted(stage, arrangement, labels);
            }
        };
        Ok(vec![table])
    }

    fn sampling<'c>(&self, layout: &'c Layout) -> Sampling<'c> {
        let most = if self.extent == Extent::Whole { usize::MAX } else { WHOLE };
        Sampling { cells: &layout.terms, most, reach: Reach::Whole }
    }

    fn columns(
        &self,
        headings: &[Heading],
        cells: &[Term],
        from: &Qualifiers,
    ) -> Vec<(Heading, CellType)> {
        let types = cells.iter().map(|cell| self.query.type_of(cell, &from.bindings()));
        headings.iter().cloned().zip(types).collect()
    }

    fn rows(&self, stage: &Stage, parts: &[Term]) -> Result<Table> {
        let (mut table, mut sections) = (Table::empty(stage), Sections::new());
        for part in parts {
            let (from, cells) = with_cells(part)?;
            let layout = Layout::new(&cells, &from, stage.clause);
            let found = self.prober.rows(&from, self.sampling(&layout))?;
            sections.push(section(Fate::Passed, &found, &layout)?);
            table.add_columns(self.columns(&stage.headings, &cells, &from));
        }
        table.fill(sections, self.extent);
        Ok(table)
    }

    fn filter(&self, stage: &Stage, parts: &[Term], shows_subqueries: bool) -> Result<Table> {
        let (mut table, mut sections) = (Table::empty(stage), Sections::new());
        for part in parts {
            let (from, mut cells, condition) = with_condition(part)?;
            let mut headings = stage.headings.clone();
            table.subqueries.clear();
            for (text, subquery) in self.subqueries(&condition) {
                if !shows_subqueries || cells.iter().any(|cell| cell.alpha_eq(&subquery)) {
                    continue;
                }
                if subquery.free_vars().is_empty() {
                    let value = self.prober.value(&subquery, &Env::default())?;
                    table.subqueries.push((text, value, self.query.type_of(&subquery, &[])));
                } else if parts.len() == 1 && subquery.id() != condition.id() {
                    headings.push(Heading::tested(text));
                    cells.push(subquery);
                }
            }
            let layout = Layout::new(&cells, &from, stage.clause);
            let tally =
                self.prober.tally(&from, &condition, self.sampling(&layout), self.extent)?;
            for decision in Decision::ALL {
                sections.push(section(Fate::Tested(decision), &tally.survey[decision], &layout)?);
            }
            table.unmatched += tally.unmatched;
            table.condition = Some(self.condition(&condition));
            table.add_columns(self.columns(&headings, &cells, &from));
        }
        table.fill(sections, self.extent);
        Ok(table)
    }

    /// The pairs that match, and each row of either side that has no partner.
    fn join(&self, stage: &Stage, join: Join, pairs: &Term, right: &Name) -> Result<Table> {
        let (both, cells, on) = with_condition(pairs)?;
        let boundary =
            both.position(right).ok_or_else(|| Error::internal("a join has one side"))?;
        let sides =
            [&both.0[..boundary], &both.0[boundary..]].map(|side| Qualifiers(side.to_vec()));
        let is_lateral = !sides[1].around(&Term::record([])).free_vars().is_empty();

        let layout = Layout::new(&cells, &both, stage.clause);
        let matched = self.prober.rows(&both.only_if(&on), self.sampling(&layout))?;
        let mut sections = vec![section(Fate::Tested(Decision::True), &matched, &layout)?];
        for (own, is_kept) in join.preserves().into_iter().enumerate() {
            // A generator of the calculus has no rows of its own to lose, nor has a lateral query.
            if own == 1 && (is_lateral || stage.clause == Clause::Generator) {
                continue;
            }
            let partners = Partners { from: sides[1 - own].clone(), on: on.clone() };
            let lacking = if is_kept { StageCell::Padded } else { StageCell::Absent };
            let layout = Layout::without(&cells, &both, &partners.from, &lacking);
            let survey =
                self.prober.survey(&sides[own], &partners.verdict(), self.sampling(&layout))?;
            for decision in [Decision::False, Decision::Unknown] {
                let fate = if is_kept { Fate::Padded(decision) } else { Fate::Alone(decision) };
                sections.push(section(fate, &survey[decision], &layout)?);
            }
        }
        let columns = self.columns(&stage.headings, &cells, &both);
        let mut table =
            Table { columns, condition: Some(self.condition(&on)), ..Table::empty(stage) };
        table.fill(sections, self.extent);
        Ok(table)
    }

    /// The heading of a condition's column. `USING` has no condition to quote.
    fn condition(&self, condition: &Term) -> String {
        let (text, joins) =
            (self.query.text, ["join", "inner", "natural", "left", "right", "full"]);
        let is_whole_join = |own: &String| {
            text.starts_with(condition, &joins) && own.to_lowercase().contains("join ")
        };
        text.quote(condition).filter(|own| !is_whole_join(own)).unwrap_or("match".into())
    }

    /// The outermost subqueries of a condition, with their texts.
    fn subqueries(&self, condition: &Term) -> Vec<(String, Term)> {
        let text = self.query.text;
        text.outermost(condition, &|term| {
            let is_subquery = term.ty().is_collection()
                || matches!(term.kind(), Kind::Aggregate(..))
                || text.starts_with(term, &["exists", "empty"]) && term.parts().len() == 1;
            is_subquery && !term.tables().is_empty()
        })
    }
}

fn with_cells(rows: &Term) -> Result<(Qualifiers, Vec<Term>)> {
    let parts = Qualifiers::of_comprehension(rows).map(|(from, head)| (from, head.parts()));
    parts.ok_or_else(|| Error::internal(format!("`{rows}` is no comprehension")))
}

fn with_condition(rows: &Term) -> Result<(Qualifiers, Vec<Term>, Term)> {
    let (from, mut cells) = with_cells(rows)?;
    let condition = cells.pop().ok_or_else(|| Error::internal("a stage has no condition"))?;
    Ok((from, cells, condition))
}

fn section(
    fate: Fate,
    found: &Found,
    layout: &Layout,
) -> Result<(Fate, Count, Vec<Vec<StageCell>>)> {
    let rows = found.rows.iter().map(|values| layout.cells(values)).collect::<Result<_>>()?;
    Ok((fate, found.count, rows))
}
