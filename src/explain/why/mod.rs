//! What each clause of a query did with its rows, and which nulls are to blame.
//!
//! For `{r.id | r <- t where r.x > 0}` over the rows `(1, 5)`, `(2, 0)` and `(3, null)`, `sites`
//! finds one `where`, which is reached under `r <- t`. A probe shows that it keeps one row, and
//! finds one false and one unknown. For the last, `blame` goes from `r.x > 0` to `r.x`, and `origin`
//! on to the cell `t.x`; `context` is what lets it get from the variable `r` back to `t`.

mod blame;
mod calls;
mod context;
mod examples;
mod findings;
mod naming;
mod origin;
mod picking;
mod sites;
mod text;
mod windows;

pub use blame::{Reason, Step};
pub use picking::Picker;
pub use text::{Keyword, Text};

use super::probe::{Count, Decision, Extent, Prober};
use super::subject::{CellType, Subject};
use crate::calculus::{Collection, Kind, Name, Value};
use crate::support::error::{Error, Result, attempt, outcome};
use crate::support::limits::Watch;
use blame::Blame;
use findings::Findings;
use sites::{Site, Test, sites};

/// The hint about lost rows is not worth a query that could pair more rows than this.
const HINT_PAIRS: usize = 1_000_000;

/// What a clause does, which says what its three decisions mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It keeps a row if its condition is true.
    Filter(Keyword),
    /// It pads a row unless its condition is true with some partner.
    OuterJoin,
    /// It uses a value unless that is null, which counts as unknown.
    Aggregate,
    /// It takes its branch if its condition is true.
    Branch,
}

pub struct Clause {
    pub role: Role,
    /// Its condition, or the whole of an outer join or an aggregate, in the user's words.
    pub text: String,
    /// For a full join, which has a clause for each side: the tables of that side.
    pub side: Vec<Name>,
    pub in_subquery: bool,
    groups: [Group; 3],
    /// The equations that join its tables, and how many of the false pairs fail one.
    pub equations: Vec<String>,
    pub unmatched: u128,
    /// For a subquery, how many outer rows there are that make no difference to it.
    pub repeats: Count,
    /// Why it could not be followed, if the query gets by without evaluating it in full.
    pub failure: Option<Error>,
}

/// The rows on which one clause made one decision.
#[derive(Default)]
pub struct Group {
    pub count: Count,
    /// A few, in the order of output.
    pub examples: Vec<Example>,
}

pub struct Example {
    /// The current row of each generator, outermost first; after `HAVING`, the aggregates too.
    pub rows: Vec<BoundRow>,
    /// For an unknown, the reasons in pre-order.
    pub steps: Vec<Step>,
}

pub struct BoundRow {
    pub variable: Name,
    pub name: Name,
    pub value: Value,
    pub ty: CellType,
    /// The key and the tested columns, which are all that a wide row shows.
    pub columns: Vec<Name>,
    /// False for an outer row that makes no difference to a subquery.
    pub matters: bool,
}

impl Clause {
    pub fn group(&self, decision: Decision) -> &Group {
        &self.groups[decision as usize]
    }
}

/// How much to show.
pub struct Request<'a> {
    /// Examples for each decision of a clause.
    pub most: usize,
    pub extent: Extent,
    pub picker: Option<Picker<'a>>,
}

/// The clauses that any row reached.
pub fn explain(query: Subject, mut request: Request, watch: &Watch) -> Result<Vec<Clause>> {
    let prober = Prober::new(&query, watch)?;
    let (mut blame, mut clauses) = (Blame::new(prober, query), Vec::new());
    for (mut site, test) in sites(query)? {
        let Some(mut clause) = heading(&site, &test, query) else { continue };
        let named = query.rows(&site);
        if let Some(picker) = &mut request.picker {
            let Some(guard) = picker.guard(&named)? else { continue };
            site.from = site.from.only_if(&guard);
        }
        if matches!(&test, Test::Outer(join, _) if matches!(join.kind(), Kind::FullJoin(..))) {
            clause.side = named.iter().map(|named| named.name.clone()).collect();
        }
        watch.report(|| format!("looking at {}", clause.text));
        match outcome(Findings::of(&site, &test, &request, &prober))? {
            Ok(findings) if findings.is_worth_showing(clause.role) => {
                clause.fill((&site, &test), findings, named, &mut blame)?;
            }
            Ok(_) => continue,
            Err(error) => clause.failure = Some(error.unplaced()),
        }
        clauses.push(clause);
    }
    request.picker.map_or(Ok(()), Picker::finish)?;
    Ok(clauses)
}

/// How many rows a small query lost to an unknown; none, if the query is not small.
pub fn lost_rows(query: Subject) -> Result<u128> {
    let (term, tables) = (query.term, &query.scope.tables);
    let mut mentions = Vec::new();
    term.visit(&mut |m| {
        if let Kind::Table(table) = m.kind() {
            mentions.push(table.name.clone());
        }
    });
    let mut pairs: usize = 1;
    for name in mentions {
        let Some(rows) = tables.table(&name)?.fetched()? else { return Ok(0) };
        pairs = pairs.saturating_mul(rows.count(Collection::Bag).max(1));
    }
    if pairs > HINT_PAIRS || term.size() > 1_000 || term.has_recursion() {
        return Ok(0);
    }
    let watch = Watch::default();
    let prober = Prober::new(&query, &watch)?;
    let request = Request { most: 0, extent: Extent::Sampled, picker: None };
    let mut lost = 0;
    for (site, test) in attempt(sites(query))?.into_iter().flatten() {
        if matches!(test, Test::Filter(..))
            && !site.in_subquery
            && let Some(findings) = attempt(Findings::of(&site, &test, &request, &prober))?
        {
            lost += findings.tally.survey[Decision::Unknown].count.rows;
        }
    }
    Ok(lost)
}

/// A clause without its rows. `None` if it has nothing to teach in this mode, or is not the user's.
fn heading(site: &Site, test: &Test, query: Subject) -> Option<Clause> {
    let (role, quoted) = match test {
        Test::Filter(keyword, condition) => (Role::Filter(*keyword), condition),
        Test::Outer(join, _) => (Role::OuterJoin, join),
        Test::Aggregate(call, value) if query.mode.has_nulls() || value.ty().is_option() => {
            (Role::Aggregate, call)
        }
        Test::Branch(condition) if query.mode.has_nulls() => (Role::Branch, condition),
        Test::Aggregate(..) | Test::Branch(_) => return None,
    };
    Some(Clause {
        role,
        text: query.text.quote(quoted)?,
        side: Vec::new(),
        in_subquery: site.in_subquery,
        groups: Default::default(),
        equations: Vec::new(),
        unmatched: 0,
        repeats: Count::exactly(1),
        failure: None,
    })
}
