//! The tables that a query passes through, sampled.
//!
//! An outline (see `calculus::outline`) gives each stage as a term. For `WHERE pay > 5` that is
//! `[(e.name, e.pay, e.pay > 5) | e <- emp]`: a probe counts its rows by their last field, and keeps
//! a few of each kind. `cells` adds what tells a padded null from a stored one, `sorted` has
//! `ORDER BY` and `LIMIT`, and `comprehension` makes the outline of a term of the calculus.

mod cells;
mod comprehension;
mod sorted;

pub use cells::StageCell;
pub use comprehension::outline;

use super::probe::{Count, Decision, Found, Pairs, Partners, Prober, Qualifiers, Reach, Sampling};
use super::why::Text;
use crate::calculus::env::Env;
use crate::calculus::outline::{Clause, Heading, Join, Stage, Work};
use crate::calculus::{Kind, Name, Term, Type, Value};
use crate::support::error::{Error, Result, outcome};
use crate::support::limits::with_stack;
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
    pub columns: Vec<(Heading, Type)>,
    /// Its condition in the user's words, if it has one.
    pub condition: Option<String>,
    /// Only the fates that some row has.
    pub counts: Vec<(Fate, Count)>,
    pub rows: Vec<StageRow>,
    /// How many of the false pairs fail an equation that joins tables, and so are not listed.
    pub unmatched: u128,
    /// The text, value and type of each subquery of the condition that is the same for every row.
    pub subqueries: Vec<(String, Value, Type)>,
    /// Why it cannot be shown, if the query gets by without evaluating it in full.
    pub failure: Option<Error>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Sampled,
    Whole,
}

#[derive(Clone, Copy)]
pub struct Stager<'a> {
    pub prober: Prober<'a>,
    pub text: Text<'a>,
    pub extent: Extent,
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

    /// How many rows go on to the next stage.
    pub fn kept(&self) -> Count {
        let kept = self.counts.iter().filter(|(fate, _)| fate.is_kept());
        kept.fold(Count::default(), |total, (_, count)| total.plus(*count))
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
        let all =
            self.counts.iter().fold(0, |all: u128, (_, count)| all.saturating_add(count.rows));
        if extent == Extent::Sampled && all - self.unmatched > WHOLE as u128 {
            ranked.sort_by_key(|(rank, _)| *rank);
            ranked.truncate(SAMPLED);
        }
        self.rows = ranked.into_iter().map(|(_, row)| row).collect();
        let columns = &self.columns;
        self.rows.sort_by(|a, b| {
            let pairs = a.cells.iter().zip(&b.cells).zip(columns);
            let mut orders = pairs.map(|((a, b), (_, ty))| a.cmp_shown(b, ty));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
    }
}

impl Stager<'_> {
    /// The stages' terms must be checked.
    pub fn tables(&self, stages: &[Stage]) -> Result<Vec<Table>> {
        let tables_of = |stage: &Stage| {
            self.prober.watch.report(|| format!("working out {}", stage.clause.name()));
            Ok(outcome(with_stack(|| self.stage(stage)))?.unwrap_or_else(|error| {
                vec![Table { failure: Some(error.unplaced()), ..Table::empty(stage) }]
            }))
        };
        let tables: Result<Vec<_>> = parallel::map(stages, tables_of).into_iter().collect();
        Ok(tables?.into_iter().flatten().collect())
    }

    fn stage(&self, stage: &Stage) -> Result<Vec<Table>> {
        let table = match &stage.work {
            Work::Rows(parts) => self.rows(stage, parts)?,
            // A subquery may fail on a row for which the condition never gets to it.
            Work::Filter(parts) => match outcome(self.filter(stage, parts, Subqueries::Shown))? {
                Ok(table) => table,
                Err(_) => self.filter(stage, parts, Subqueries::LeftOut)?,
            },
            Work::Join { join, pairs, right } => self.join(stage, *join, pairs, right)?,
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

    fn rows(&self, stage: &Stage, parts: &[Term]) -> Result<Table> {
        let (mut table, mut sections) = (Table::empty(stage), Sections::new());
        for part in parts {
            let (from, cells) = Qualifiers::of_comprehension(part)?;
            let layout = Layout::new(&cells, &from, stage.clause);
            let survey = self.prober.survey(&from, &Term::bool(true), self.sampling(&layout))?;
            sections.push(section(Fate::Passed, &survey[Decision::True], &layout)?);
            table.columns = columns(&stage.headings, &cells);
        }
        table.fill(sections, self.extent);
        Ok(table)
    }

    fn filter(&self, stage: &Stage, parts: &[Term], subqueries: Subqueries) -> Result<Table> {
        let (mut table, mut sections) = (Table::empty(stage), Sections::new());
        for part in parts {
            let (from, mut cells, condition) = with_condition(part)?;
            let mut headings = stage.headings.clone();
            table.subqueries.clear();
            for (text, subquery) in
                self.subqueries(&condition).into_iter().filter(|_| subqueries == Subqueries::Shown)
            {
                if cells.iter().any(|cell| cell.alpha_eq(&subquery)) {
                    continue;
                }
                if subquery.free_vars().is_empty() {
                    let value = self.prober.value(&subquery, &Env::default())?;
                    table.subqueries.push((text, value, subquery.ty().clone()));
                } else if parts.len() == 1 && subquery.id() != condition.id() {
                    headings.push(Heading::tested(text));
                    cells.push(subquery);
                }
            }
            let layout = Layout::new(&cells, &from, stage.clause);
            let pairs = if self.extent == Extent::Whole { Pairs::Listed } else { Pairs::Counted };
            let tally = self.prober.tally(&from, &condition, self.sampling(&layout), pairs)?;
            for decision in Decision::ALL {
                sections.push(section(Fate::Tested(decision), &tally.survey[decision], &layout)?);
            }
            table.unmatched += tally.unmatched;
            (table.columns, table.condition) =
                (columns(&headings, &cells), self.condition(&condition));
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
        let matched = both.guarded(on.conjuncts().into_iter().cloned());
        let survey = self.prober.survey(&matched, &Term::bool(true), self.sampling(&layout))?;
        let mut sections =
            vec![section(Fate::Tested(Decision::True), &survey[Decision::True], &layout)?];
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
        let mut table = Table::empty(stage);
        (table.columns, table.condition) = (columns(&stage.headings, &cells), self.condition(&on));
        table.fill(sections, self.extent);
        Ok(table)
    }

    /// The heading of a condition's column. `USING` has no condition to quote.
    fn condition(&self, condition: &Term) -> Option<String> {
        let is_whole_join = self
            .text
            .starts_with(condition, &["join", "inner", "natural", "left", "right", "full"])
            && self.text.quote(condition).is_some_and(|text| text.to_lowercase().contains("join "));
        self.text.quote(condition).filter(|_| !is_whole_join).or(Some("match".into()))
    }

    /// The outermost subqueries of a condition, with their texts.
    fn subqueries(&self, term: &Term) -> Vec<(String, Term)> {
        let is_subquery = term.ty().is_collection()
            || matches!(term.kind(), Kind::Aggregate(..))
            || self.text.starts_with(term, &["exists", "empty"]) && term.parts().len() == 1;
        if is_subquery && term.span().is_some() && !term.tables().is_empty() {
            return self.text.quote(term).map(|text| (text, term.clone())).into_iter().collect();
        }
        let mut found = Vec::new();
        term.kind().each_part(|bound, part| {
            if bound.is_empty() && !term.ty().is_collection() {
                found.extend(self.subqueries(part));
            }
        });
        found.dedup_by(|a, b| a.0 == b.0);
        found
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subqueries {
    Shown,
    LeftOut,
}

fn with_condition(rows: &Term) -> Result<(Qualifiers, Vec<Term>, Term)> {
    let (from, mut cells) = Qualifiers::of_comprehension(rows)?;
    let condition = cells.pop().ok_or_else(|| Error::internal("a stage has no condition"))?;
    Ok((from, cells, condition))
}

fn columns(headings: &[Heading], cells: &[Term]) -> Vec<(Heading, Type)> {
    headings.iter().cloned().zip(cells.iter().map(|cell| cell.ty().clone())).collect()
}

fn section(
    fate: Fate,
    found: &Found,
    layout: &Layout,
) -> Result<(Fate, Count, Vec<Vec<StageCell>>)> {
    let rows = found.rows.iter().map(|values| layout.cells(values)).collect::<Result<_>>()?;
    Ok((fate, found.count, rows))
}
