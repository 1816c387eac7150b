//! `:certain`: which rows hold whatever the nulls stand for, with the completions that show it.

use super::blocks::Block;
use super::grid::Grid;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, labelled};
use super::result::ValueAnswer;
use super::{Report, View};
use crate::explain::subject::CellType;
use crate::support::wording::{count, join, number};
use crate::verify::certain::{Certainty, Completion, Finding, Inexactness};
use serde_json::json;
use std::cmp::Ordering;

pub struct CertainReport {
    /// The ordinary answer.
    pub answer: ValueAnswer,
    pub certainty: Certainty,
    /// The type of a row. An answer that is no collection is one row.
    pub row: CellType,
    /// For each of the nulls, the type of the row that holds it.
    pub stored: Vec<CellType>,
}

fn reason(doubt: &Inexactness) -> String {
    match doubt {
        Inexactness::Computed(column) => {
            format!("`{column}` meets arithmetic, an aggregate or another function")
        }
        Inexactness::Cramped(column) => format!("`{column}` has too little room for fresh values"),
        Inexactness::MixedNumbers(column) => format!("`{column}` meets numbers of another type"),
        Inexactness::UnknownParent(column) => {
            format!("`{column}` refers to a key that holds a null")
        }
        Inexactness::HiddenRules(table) => {
            format!("`{table}` may have constraints that were not held")
        }
        Inexactness::Ties => "the answer may depend on the order of rows that tie".into(),
        Inexactness::Failure(message) => format!("on some completions the query fails ({message})"),
    }
}

fn copies(n: usize) -> String {
    if n > 1 { format!(" ×{}", number(n)) } else { String::new() }
}

impl CertainReport {
    fn verdict(&self, finding: &Finding) -> Line {
        let is_exact = self.certainty.is_exact();
        let word = if is_exact { "certain" } else { "not refuted" };
        let certain = format!("{word}{}", copies(finding.certain));
        match (finding.certain, finding.certain.cmp(&finding.returned)) {
            (0, Ordering::Equal) => Line::of(Style::Dim, "possible"),
            (0, _) if finding.is_never_seen && is_exact => Line::of(Style::Bad, "impossible"),
            (0, _) => Line::of(Style::Bad, "not certain"),
            (n, Ordering::Less) => Line::of(Style::Bad, format!("only {} {word}", number(n))),
            (_, Ordering::Equal) => Line::of(Style::Good, certain),
            (_, Ordering::Greater) => Line::of(Style::Warning, format!("{certain}, lost")),
        }
    }

    /// The positions of the nulls that a witness shows: not those that are only copied, unless
    /// there are no others.
    fn shown_nulls(&self) -> Vec<usize> {
        let nulls = &self.certainty.nulls;
        let shows_all = nulls.iter().all(|null| null.is_only_copied);
        (0..nulls.len()).filter(|i| shows_all || !nulls[*i].is_only_copied).collect()
    }

    fn type_of_null(&self, i: usize) -> CellType {
        self.stored[i].field(&self.certainty.nulls[i].column)
    }

    fn assignment(&self, completion: &Completion) -> String {
        let equation = |(n, i): (usize, usize)| {
            format!("?{} = {}", n + 1, self.type_of_null(i).item(&completion[i], 60).render(None))
        };
        join(self.shown_nulls().into_iter().enumerate().map(equation), ", ")
    }

    /// With each witness in its row if `is_inline`, and otherwise numbered and listed below.
    fn grid(&self, findings: &[&Finding], is_inline: bool, view: &View) -> (Grid, Page) {
        let has_witnesses = findings.iter().any(|finding| finding.witness.is_some());
        let titles =
            ["row", "SQL", "verdict"].into_iter().chain(has_witnesses.then_some("witness"));
        let mut grid = Grid::titled(titles);
        let (mut listed, mut below) = (Vec::new(), Vec::new());
        for finding in findings {
            let width = view.width.saturating_sub(if has_witnesses { 46 } else { 27 }).max(20);
            let tick = match finding.returned {
                0 => Line::of(Style::Dim, "-"),
                n => Line::of(Style::Good, format!("✓{}", copies(n))),
            };
            let mut cells = vec![self.row.brief(&finding.row, width), tick, self.verdict(finding)];
            if let Some(completion) = &finding.witness {
                let how = match finding.certain {
                    0 if finding.returned > 0 => "absent",
                    n if n < finding.returned => "fewer",
                    _ => "present",
                };
                let text = self.assignment(completion);
                cells.push(Line::plain(if is_inline {
                    format!("{how} at {text}")
                } else {
                    let known = listed.iter().position(|other| *other == text);
                    let n = known.unwrap_or(listed.len()) + 1;
                    if known.is_none() {
                        let lines = Line::plain(&text).broken(view.width.saturating_sub(6).max(20));
                        below.extend(labelled(Line::plain(format!("#{n}: ")), lines));
                        listed.push(text);
                    }
                    format!("{how} in #{n}")
                }));
            } else if has_witnesses {
                cells.push(Line::default());
            }
            grid.rows.push(cells);
        }
        (grid, below)
    }

    fn legend(&self, view: &View) -> Vec<Block<'_>> {
        let shown = self.shown_nulls();
        let most = view.rows.unwrap_or(usize::MAX).min(shown.len());
        let line = |(n, i): (usize, &usize)| {
            let null = &self.certainty.nulls[*i];
            let start = Line::plain(format!("?{} is {}.{} in ", n + 1, null.table, null.column));
            let width = view.width.saturating_sub(start.width()).max(20);
            start.and(self.stored[*i].brief(&null.row, width))
        };
        let lines = Block::Code(shown[..most].iter().enumerate().map(line).collect());
        [lines].into_iter().chain(Block::omitted(shown.len() - most)).collect()
    }

    fn summary(&self) -> (Style, String) {
        let Certainty { findings, nulls, tried, doubts, .. } = &self.certainty;
        let (tried, unknown) = (count(*tried, "completion"), count(nulls.len(), "null"));
        if !doubts.is_empty() {
            let text = format!(
                "Not exact: {}. Trying {tried} can refute a row but not prove it certain, and other \
                 rows may be possible.",
                join(doubts.iter().map(reason), "; ")
            );
            return (Style::Warning, text);
        }
        if nulls.is_empty() {
            return (Style::Good, "The query reads no null, so its answer is certain.".into());
        }
        let rows =
            |order| findings.iter().filter(|row| row.certain.cmp(&row.returned) == order).count();
        let (doubtful, lost) = (rows(Ordering::Less), rows(Ordering::Greater));
        let mut faults = Vec::new();
        if doubtful > 0 {
            faults.push(format!("returns {}", count(doubtful, "uncertain row")));
        }
        if lost > 0 {
            faults.push(format!("loses {}", count(lost, "certain row")));
        }
        let style = if faults.is_empty() { Style::Good } else { Style::Warning };
        if faults.is_empty() {
            faults.push("returns just the certain rows".into());
        }
        (style, format!("SQL {}. Exact, from {tried} of {unknown}.", join(faults, " and ")))
    }

    fn witness_json(&self, finding: &Finding) -> Option<Json> {
        let completion = finding.witness.as_ref()?;
        let values: Vec<Json> =
            (0..).zip(&**completion).map(|(i, v)| self.type_of_null(i).json(v)).collect();
        Some(json!({
            "row": self.row.json(&finding.row),
            "returned": finding.returned,
            "certain": finding.certain,
            "completion": values,
        }))
    }
}

impl Report for CertainReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut findings: Vec<&Finding> = self.certainty.findings.iter().collect();
        let total = findings.len();
        if let Some(most) = view.rows.filter(|most| total > *most) {
            findings.sort_by_key(|row| (row.certain == row.returned, row.witness.is_none()));
            findings.truncate(most);
        }
        let (mut grid, mut below) = self.grid(&findings, true, view);
        if grid.width() > view.width {
            (grid, below) = self.grid(&findings, false, view);
        }
        let table =
            if total == 0 { Block::prose(Style::Plain, "No rows.") } else { Block::Grid(grid) };
        let mut blocks = vec![table];
        blocks.extend(Block::omitted(total - findings.len()));
        blocks.push(Block::Code(below));
        if findings.iter().any(|finding| finding.witness.is_some()) {
            blocks.extend(self.legend(view));
        }
        let (style, summary) = self.summary();
        blocks.push(Block::Prose(style, summary));
        blocks
    }

    fn json(&self) -> Json {
        let Certainty { findings, nulls, tried, doubts } = &self.certainty;
        let rows = |copies: fn(&Finding) -> usize| -> Vec<Json> {
            let all = findings.iter().flat_map(|own| std::iter::repeat_n(&own.row, copies(own)));
            all.map(|row| self.row.json(row)).collect()
        };
        let nulls = nulls.iter().zip(&self.stored).map(|(marked, ty)| {
            let row = ty.json(&marked.row);
            json!({"table": marked.table.as_str(), "column": marked.column.as_str(), "row": row})
        });
        let witnesses: Vec<Json> = findings.iter().filter_map(|f| self.witness_json(f)).collect();
        json!({
            "value": json::answer(&self.answer),
            "certain": rows(|finding| finding.certain),
            "possible": rows(|finding| finding.is_possible.into()),
            "exact": self.certainty.is_exact(),
            "reasons": doubts.iter().map(reason).collect::<Vec<_>>(),
            "completions": tried,
            "nulls": nulls.collect::<Vec<_>>(),
            "witnesses": witnesses,
        })
    }
}
