//! The paper's own calculi: a term as its appendix would have it, and what its rules leave stuck.

use super::normal_form::{is_atomic, with_generator};
use super::{Options, Origin, Rule, Step, System, is_flat_query, normalise, redexes};
use crate::calculus::{Collection, Kind, Term, Type};
use crate::semantics::check::Checked;
use crate::support::error::{Error, Result};

/// These only take away what is notation to the paper: names, functions and handlers.
const UNFOLDING: [Rule; 6] =
    [Rule::Unfold, Rule::Let, Rule::Apply, Rule::IfApply, Rule::CaseApply, Rule::Handle];

impl Rule {
    pub fn is_in_paper(self) -> bool {
        self.info().origin == Origin::Paper
    }
}

/// `term` with its definitions unfolded, or an error that names what the paper lacks.
pub fn in_paper(term: &Checked, system: &System) -> Result<Checked> {
    let without = Rule::ALL.iter().copied().filter(|rule| !UNFOLDING.contains(rule)).collect();
    let unfolded =
        normalise(term, &system.clone().with(Options { without, ..Options::default() }))?;
    let mut lacking = Vec::new();
    unfolded.visit(&mut |m| lacking.extend(lack(m, system).map(|what| (what, m.span()))));
    // A bag is the least telling, since all of SQL is made of those.
    match lacking.into_iter().min_by_key(|(what, span)| (what == BAGS, span.is_none())) {
        None => Checked::confirm(&system.tidied(&unfolded)),
        Some((what, span)) => Err(Error::new(format!("the paper's calculus has no {what}"))
            .at(span.or(term.span()))
            .help("`:set rules all` brings back the added rules")),
    }
}

const BAGS: &str = "bags";

/// What the paper would need for the top of `term`.
fn lack(term: &Term, system: &System) -> Option<String> {
    let is_table = matches!(term.kind(), Kind::Table(_));
    let null_at = match term.kind() {
        Kind::Const(_) => Some(term.ty()),
        Kind::IsNull(m) => Some(m.ty()),
        _ => None,
    };
    Some(match term.kind() {
        _ if null_at.is_some_and(Type::is_collection) => "null set".into(),
        _ if null_at.is_some_and(|ty| !ty.is_base()) => "null record".into(),
        _ if is_table && system.null_collections.is_inside(term.ty()) => "null set".into(),
        Kind::Field(..) if system.may_be_null_record(term) => "null record".into(),
        Kind::In(..) => "`in`".into(),
        Kind::Except(..) => "`except`".into(),
        Kind::Intersect(..) => "`intersect`".into(),
        Kind::Aggregate(op, ..) => format!("aggregates, such as `{}`", op.fold.name()),
        Kind::Outer(..) | Kind::FullJoin(..) => "outer joins".into(),
        Kind::Fix(..) => "recursion".into(),
        Kind::Group(..) => "groups".into(),
        Kind::Operation(op, _) => format!("`{}`", op.name()),
        Kind::Fun(..) => "functions".into(),
        _ if term.ty().contains(Type::is_sum) => "sums".into(),
        _ if term.ty().contains(|ty| ty.collection() == Some(Collection::Bag)) => BAGS.into(),
        _ => return None,
    })
}

/// What there is to say of a normal form.
#[derive(Clone)]
pub struct Ending {
    /// Whether it has the shape of a SQL query.
    pub is_flat: bool,
    /// A step that only a rule which is not in force can take.
    pub stuck: Option<Step>,
}

impl Ending {
    pub fn of(normal: &Term, system: &System) -> Result<Ending> {
        let Options { is_two_valued, is_unrestricted, .. } = system.options;
        let all =
            system.clone().with(Options { is_two_valued, is_unrestricted, ..Options::default() });
        let mut steps = Vec::new();
        if system.options.is_paper || !system.options.without.is_empty() {
            steps.extend(redexes(normal, &all)?.into_iter().map(|redex| redex.step));
        }
        // A table without a generator is as flat as one with.
        steps.retain(|step| step.rule != Some(Rule::TableExpand));
        let stuck = steps.into_iter().min_by_key(|step| (is_flat(&step.redex), step.redex.size()));
        Ok(Ending { is_flat: is_flat(normal), stuck })
    }
}

fn is_flat(term: &Term) -> bool {
    fn with_generators(term: &Term) -> Term {
        let term = term.map(with_generators);
        match term.kind() {
            Kind::For(x, source, body) if is_atomic(body) => {
                with_generator(body).for_each(x, source)
            }
            Kind::Where(l, body) if is_atomic(body) => with_generator(body).only_if(l),
            _ => term,
        }
    }
    is_flat_query(&with_generators(term))
}
